/** The two languages that elba builds. */

export type Language = "idris1" | "idris2";

export const languages: readonly Language[] = ["idris2", "idris1"];

export function formatLanguage(language: Language): string {
  return language === "idris1" ? "Idris 1" : "Idris 2";
}
