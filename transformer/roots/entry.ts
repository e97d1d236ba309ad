import type ts from "typescript";
import { quote } from "../code/code.js";
import { Layer, PARAMETERS, SELF } from "../code/edits.js";
import type { TypeScript } from "../compiler/compiler.js";
import {
  argumentPlace,
  hasBody,
  isAsync,
  isDirective,
  isGenerator,
  nameOfUnit,
  unitOf,
  unwrap,
} from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import type { Code } from "../flow/lower.js";
import { ownParameters } from "../reading/parameters.js";
import type { FileContext } from "./context.js";
import type { FrameLiteral } from "./frame.js";
import { writeGenerator } from "./generators.js";
import { framed, literalOf, titleOf } from "./literals.js";
import { namedAs, wrapExpression } from "./naming.js";
import type { Operands } from "./operands.js";

type Callable = ts.FunctionLikeDeclaration & { body: ts.ConciseBody };

/** Writes the code that makes a function's frame, and that ends it however the function ends. */
export function writeEntry(
  context: FileContext,
  code: Code,
  frames: readonly FrameLiteral[],
  steps: readonly Step[],
  operands: Operands,
): void {
  const { ts: host } = context.reading.compiler;
  if (hasBody(host, code) && isGenerator(host, code)) return writeGenerator(context, code, frames[0], steps, operands);
  for (const frame of frames) {
    if (host.isSourceFile(code) || isAsync(host, code)) writeTask(context, code, frame);
    else writeStackFrame(context, code, frame);
  }
  if (hasBody(host, code) && isAsync(host, code)) writeOutcome(context, code, operands);
}

function writeStackFrame(context: FileContext, code: Code, { region, properties }: FrameLiteral): void {
  const entry = `const ${context.nameFor("frame")} = ${context.rt()}.enter(${literalOf(context, code, properties)})`;
  const around = (body: string): string => framed(context, entry, body);
  const { ts: host } = context.reading.compiler;
  if (region) region.templates.add(region.node, Layer.Frame, region.hasScope ? around(SELF) : `{\n${around(SELF)} }`);
  else if (hasBody(host, code)) context.edits.contents.add(code.body, Layer.Frame, around(SELF));
  else
    wrapExpression(
      context,
      (code as ts.PropertyDeclaration).initializer as ts.Node,
      Layer.Frame,
      `(() => {\n${around(`return (${SELF})`)} })()`,
    );
}

function writeTask(context: FileContext, code: Code, { properties }: FrameLiteral): void {
  const { edits, reading } = context;
  const frame = context.nameFor("frame");
  const start = `const ${frame} = ${context.rt()}.task(${literalOf(context, code, ["$isOver: false", ...properties])});`;
  const end = `${frame}.$isOver = true;`;
  // Declarations at the top level cannot go inside a `try`.
  if (reading.compiler.ts.isSourceFile(code)) edits.contents.add(code, Layer.Frame, `${start} ${SELF}; ${end}`);
  else edits.contents.add((code as Callable).body, Layer.Frame, `${start} try { ${SELF}; } finally { ${end} }`);
}

/**
 * An async function cannot reach its own promise, to make it hold its result. So its body moves into an inner function,
 * and the function itself becomes a plain one that calls it.
 */
function writeOutcome(context: FileContext, node: Callable, operands: Operands): void {
  const { edits, holders, reading } = context;
  const { ts: host } = reading.compiler;
  const results = operands.results;
  if (results.length === 0 && !holders.throwsReferences) return;
  if (mustStayAsync(host, node)) {
    for (const result of results) wrapExpression(context, result, Layer.Leaving, `${context.rt()}.entrust(${SELF})`);
    return;
  }
  const outcome = context.nameFor("outcome");
  for (const result of results) wrapExpression(context, result, Layer.Leaving, `${outcome}.value = ${SELF}`);
  // A default value or a pattern can throw, which must reject the promise.
  const parameters = ownParameters(node);
  const canThrow = ({ name, initializer }: ts.ParameterDeclaration): boolean =>
    !(host.isIdentifier(name) || namesFixtures(context, node, name)) ||
    (initializer !== undefined && !host.isLiteralExpression(unwrap(host, initializer)));
  const names = parameters.some(canThrow)
    ? parameters.map((_, index) => context.nameFor(`argument${index + 1}`))
    : undefined;
  const args = (names ?? []).map((name, index) => (parameters[index]?.dotDotDotToken ? `...${name}` : name));
  const body = holders.throwsReferences
    ? `try { ${SELF}; } catch (error) { throw ${outcome}.value = error; }`
    : `${SELF};`;
  const inner = namedAs(quote(nameOfUnit(host, node) ?? ""), `async (${names ? PARAMETERS : ""}) => {\n${body} }`);
  const title = quote(`the promise of ${titleOf(context, node)}`);
  edits.shells.set(node, names);
  edits.contents.add(
    node.body,
    Layer.Shell,
    `const ${outcome} = { $name: ${title}, value: undefined }; return ${context.rt()}.owning((0, ${inner})(${args.join(", ")}), ${outcome});`,
  );
}

/** React's frameworks demand that of a function that says "use server" or "use cache", and of the exports of a file that does. */
function mustStayAsync(host: TypeScript, node: Callable): boolean {
  const hasDirective = (scope: ts.Node): boolean => {
    const [first] = (scope as Partial<ts.Block>).statements ?? [];
    return first !== undefined && isDirective(host, first) && /^use (server|cache)/.test(first.expression.text);
  };
  const file = node.getSourceFile();
  return hasDirective(node.body) || (unitOf(host, node) === file && hasDirective(file));
}

/**
 * Whether it is a plain pattern, as in `async ({ page }) => ...`, of a function that is written for a library. Test runners read
 * those names from the function's text, and always give it an object.
 */
function namesFixtures({ reading, callees }: FileContext, callback: Callable, pattern: ts.BindingPattern): boolean {
  const { ts: host } = reading.compiler;
  const isPlain = ({ name, initializer }: ts.BindingElement): boolean => host.isIdentifier(name) && !initializer;
  if (!host.isObjectBindingPattern(pattern) || !pattern.elements.every(isPlain)) return false;
  const isPart = (node: ts.Node): boolean =>
    host.isObjectLiteralExpression(node) || host.isArrayLiteralExpression(node) || host.isPropertyAssignment(node);
  const argument = host.findAncestor(callback, ({ parent }) => !isPart(parent)) as ts.Node;
  const call = argumentPlace(host, argument)?.call;
  return call !== undefined && callees.of(call).origin === "library";
}
