import { defineCommand } from "../command";
import { choice, required } from "../parameters";

export const completions = defineCommand({
  name: "completions",
  summary: "Print a completion script for a shell",
  positionals: { shell: required(choice(["bash", "zsh", "fish"]), "The shell") },
  json: "data",
  survivesBadSettings: true,
  examples: [
    { line: "elba completions bash", help: "For bash: put `source <(elba completions bash)` in `~/.bashrc`" },
    { line: "elba completions zsh", help: "For zsh: save it as `_elba` in a directory of `$fpath`" },
    { line: "elba completions fish", help: "For fish: save it as `~/.config/fish/completions/elba.fish`" },
  ],
  async run({ shell }, { commands, print }) {
    const { completionScript } = await import("../completions");
    print(completionScript(shell, commands));
  },
});
