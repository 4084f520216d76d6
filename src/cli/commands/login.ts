import { defineCommand } from "../command";
import { optional, text } from "../parameters";
import { indexOption } from "../publish-options";

export const login = defineCommand({
  name: "login",
  summary: "Save the token for a registry",
  description: "Without an argument the token is read from standard input, which keeps it out of the shell's history.",
  options: indexOption,
  positionals: { token: optional(text("TOKEN"), "The token that the registry gave you") },
  json: "events",
  examples: [
    { line: "elba login", help: "Ask for the token" },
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
  summary: "Forget the token for a registry",
  description: "`--index` also takes the URL of the registry, for one that can no longer be reached.",
  options: indexOption,
  json: "events",
  examples: [{ line: "elba logout --index work", help: "Forget the token for the registry of the index `work`" }],
  async run({ index, offline }, { session }) {
    const { logout } = await import("../../ops/publish/login");
    await logout(session, { index, offline });
  },
});
