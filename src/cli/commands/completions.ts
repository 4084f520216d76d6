/** `elba completions` prints the completion script for a shell. */
import { defineCommand } from "../command";
import { choice, required } from "../parameters";

export const completions = defineCommand({
  name: "completions",
  summary: "Print a tab-completion script for a shell",
  description: "For fish, save the script as `~/.config/fish/completions/elba.fish`.",
  positionals: { shell: required(choice(["bash", "zsh", "fish"]), "The shell to print the script for") },
  json: "data",
  survivesBadSettings: true,
  examples: [
    { line: "elba completions bash", help: "For bash, add `source <(elba completions bash)` to `~/.bashrc`" },
    { line: "elba completions zsh", help: "For zsh, save the script as `_elba` in a directory on `$fpath`" },
    { line: "elba completions fish", help: "Print the script for fish" },
  ],
  async run({ shell }, { commands, print }) {
    const { completionScript } = await import("../completions");
    print(completionScript(shell, commands));
  },
});
