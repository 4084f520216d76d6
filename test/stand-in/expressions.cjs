/** Turns an expression into JavaScript. Functions are curried, and an `IO` action is a function of no arguments. */
const { Failure } = require("./failure.cjs");
const { blocks } = require("./syntax.cjs");

const isOperator = (word) => /^[-+*/<>=|&$:.!^~]+$/.test(word);
const closers = [")", "then", "else"];

/** `scope.lookUp(token)` gives the code of a global name, and `scope.fixity(token)` that of an operator. */
function translate(tokens, locals, scope) {
  const rest = [...tokens];
  const expect = (word) => {
    const found = rest.shift();
    if (found?.word !== word) throw new Failure(`Expected '${word}'.`, found ?? tokens.at(-1));
  };
  const startsAtom = () => rest.length > 0 && !isOperator(rest[0].word) && !closers.includes(rest[0].word);

  function atom() {
    if (!startsAtom()) throw new Failure("Expected an expression.", rest[0] ?? tokens.at(-1));
    const next = rest.shift();
    if (/^["\d]/.test(next.word)) return next.word;
    if (next.word === "do") return statements(blocks(rest.splice(0)), locals, scope);
    if (next.word === "if") {
      const condition = expression(0);
      expect("then");
      const consequence = expression(0);
      expect("else");
      return `(${condition} ? ${consequence} : ${expression(0)})`;
    }
    if (next.word !== "(") return locals.includes(next.word) ? `_${next.word}` : scope.lookUp(next);
    const inner = rest[0]?.word === ")" ? "undefined" : expression(0);
    expect(")");
    return `(${inner})`;
  }

  function expression(lowest) {
    let code = atom();
    while (startsAtom()) code = `${code}(${atom()})`;
    while (rest.length > 0 && isOperator(rest[0].word)) {
      const { level, right } = scope.fixity(rest[0]);
      if (level < lowest) break;
      const operator = scope.lookUp(rest.shift());
      code = `${operator}(${code})(${expression(right ? level : level + 1)})`;
    }
    return code;
  }

  const code = expression(0);
  if (rest.length > 0) throw new Failure("Expected end of input.", rest[0]);
  return code;
}

function statements(lines, outer, scope) {
  const locals = [...outer];
  const steps = lines.map((tokens) => {
    const isLet = tokens[0].word === "let";
    if (!isLet && tokens[1]?.word !== "<-") return `result = ${translate(tokens, locals, scope)}();`;
    const value = translate(tokens.slice(isLet ? 3 : 2), locals, scope);
    locals.push(tokens[isLet ? 1 : 0].word);
    return `var _${locals.at(-1)} = ${value}${isLet ? "" : "()"};`;
  });
  return `(() => { let result; ${steps.join(" ")} return result; })`;
}

module.exports = { translate };
