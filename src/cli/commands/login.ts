/** `elba login` and `elba logout` save and remove the token for a registry. */
import { defineCommand } from "../command";
import { indexOption } from "../options";
import { optional, text } from "../parameters";

export const login = defineCommand({
  name: "login",
  summary: "Save your token for a registry",
  description: "If no token is given, elba reads it from standard input, which keeps it out of your shell history.",
  options: { index: indexOption },
  positionals: { token: optional(text("TOKEN"), "The token that the registry gave you") },
  json: "events",
  examples: [
    { line: "elba login", help: "Type the token at a prompt" },
    { line: "elba login --index work", help: "Log in to the registry of the index `work`" },
  ],
  async run({ token, index, offline }, { session }) {
    const { login } = await import("../../ops/publish/login");
    const ask = async (registry: string): Promise<string> => {
      const { readSecret } = await import("../secret-input");
      return readSecret(`Token for ${registry}: `, session.signal);
    };
    await login(session, { index, offline, token: token ?? ask });
  },
});

export const logout = defineCommand({
  name: "logout",
  summary: "Remove your saved token for a registry",
  description: "If the index can no longer be reached, pass the registry's URL to `--index`.",
  options: { index: indexOption },
  json: "events",
  examples: [{ line: "elba logout --index work", help: "Log out of the registry of the index `work`" }],
  async run({ index, offline }, { session }) {
    const { logout } = await import("../../ops/publish/login");
    await logout(session, { index, offline });
  },
});
