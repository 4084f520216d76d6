/** Words the two ways to get at a package of a later collection. */

export function laterHints(collection: string, name = "NAME"): string[] {
  return [
    `\`elba add ${name} --from ${collection} --check\` takes ${name === "NAME" ? "one package" : "it"} with what it needs`,
    `\`elba update --to ${collection} --check\` moves the whole project`,
  ];
}
