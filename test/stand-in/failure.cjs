/** An error as Idris 2 prints it. `place` is `{ module, line, column, text }`. */
class Failure extends Error {
  constructor(message, place) {
    super(`Error: ${message}${showPlace(place)}`);
  }
}

function showPlace(place) {
  if (place === undefined) return "";
  const { module, line, column = 1, length = 1, text = "" } = place;
  const mark = " ".repeat(String(line).length + column + 3) + "^".repeat(length);
  return `\n\n${module}:${line}:${column}--${line}:${column + length}\n ${line} | ${text}\n${mark}\n`;
}

module.exports = { Failure, showPlace };
