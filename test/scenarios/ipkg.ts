/** What the scenarios about the meaning of an `.ipkg` share. */
export const ipkg = (name, ...fields) => `${[`package ${name}`, ...fields].join("\n")}\n`;
export const application = (...fields) => ipkg("app", "depends = base", "main = Main", "executable = app", ...fields);
export const prints = async (directory, ...command) => (await directory.run(...command)).stdout.trimEnd();
