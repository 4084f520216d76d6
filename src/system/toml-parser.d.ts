/** The library's string parser alone, which loads without its streams and its writer. The library gives it no types. */
declare module "@iarna/toml/parse-string.js" {
  export default function parse(text: string): Record<string, unknown>;
}
