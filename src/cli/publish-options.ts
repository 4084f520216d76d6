/** The options of the commands that publish. */
import { option, repeated, text } from "./parameters";

export const indexOption = {
  index: option(text("INDEX"), "Use this index, by alias or resolution; needed where several have a registry"),
};

export const destinationOptions = {
  ...indexOption,
  channel: repeated(text("NAME"), "Use this channel, and not a registry", { conflicts: ["index"] }),
};
