import type ts from "typescript";
import { walk } from "../compiler/compiler.js";
import { accessOf, calleeName, constantValueOf, hasBody, unwrap } from "../compiler/syntax.js";
import { isPlatformFile } from "./builtins.js";
import type { Reading } from "./reading.js";

/** Stands for `[Symbol.dispose]`, which `using` calls. */
export const USING = "using";
/** Taken to dispose, where the `dispose` option does not show what does. */
const USUAL = ["dispose", "delete", "destroy", "free", "close"];
/** WebGL's. The platform's other functions only log the object, or take it off a list. */
const OF_PLATFORM =
  /^delete(Buffer|\w+buffer|Program|Query|Sampler|Shader|Sync|Texture|TransformFeedback|VertexArray\w*)$/;

/** The names of the methods and functions with which a program disposes by hand what a call of `manage` manages. */
export function releasersOf(reading: Reading, { arguments: [, options] }: ts.CallExpression): string[] {
  const { ts: host, checker } = reading.compiler;
  const option = options && checker.getTypeAtLocation(options).getProperty("dispose")?.valueDeclaration;
  const value = option && host.isPropertyAssignment(option) ? unwrap(host, option.initializer) : option;
  const isShorthand = value !== undefined && host.isShorthandPropertyAssignment(value);
  const symbol = isShorthand
    ? checker.getShorthandAssignmentValueSymbol(value)
    : value && reading.index.symbolAt(value);
  const code = [value, constantValueOf(host, symbol), symbol?.valueDeclaration].find(
    (node) => node && hasBody(host, node),
  );
  const found = code && hasBody(host, code) ? calledBy(reading, code) : symbol?.name;
  return [...new Set([...(found === undefined ? USUAL : [found]), "dispose", USING])];
}

/** Among the calls that a function makes with its parameter: one with a usual name, or its last method, or its last function. */
function calledBy(
  { compiler, parameters }: Reading,
  code: ts.FunctionLikeDeclaration & { body: ts.Node },
): string | undefined {
  const { ts: host } = compiler;
  const parameter = code.parameters[0]?.name.getText();
  const isValue = (node: ts.Expression | undefined): boolean =>
    node !== undefined && unwrap(host, node).getText() === parameter;
  const [methods, functions]: [string[], string[]] = [[], []];
  walk(host, code.body, (node) => {
    const name = host.isCallExpression(node) ? calleeName(host, node) : undefined;
    if (name === undefined || !host.isCallExpression(node)) return;
    const file = parameters.calleeOf(node)?.getSourceFile();
    if (isValue(accessOf(host, unwrap(host, node.expression))?.object)) methods.push(name);
    else if (node.arguments.some(isValue) && (!(file && isPlatformFile(compiler, file)) || OF_PLATFORM.test(name)))
      functions.push(name);
  });
  return [...methods, ...functions].find((name) => USUAL.includes(name)) ?? methods.at(-1) ?? functions.at(-1);
}
