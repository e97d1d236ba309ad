import { basename } from "node:path";
import type ts from "typescript";
import { quote } from "../code/code.js";
import { Layer, PARAMETERS, SELF } from "../code/edits.js";
import { walk } from "../compiler/compiler.js";
import { hasBody, isAsync, isGenerator, nameOfUnit, unitOf, unwrap } from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import type { Code } from "../flow/lower.js";
import { ownParameters } from "../reading/parameters.js";
import { property } from "./closures.js";
import type { FileContext } from "./context.js";
import type { FrameLiteral } from "./frame.js";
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
  if (hasBody(host, code) && isGenerator(host, code))
    return writeGenerator(context, code, frames[0]?.properties ?? [], steps, operands);
  for (const frame of frames) {
    if (host.isSourceFile(code) || isAsync(host, code)) writeTask(context, code, frame);
    else writeStackFrame(context, code, frame);
  }
  if (hasBody(host, code) && isAsync(host, code)) writeOutcome(context, code, steps, operands);
}

function writeStackFrame(context: FileContext, code: Code, { region, properties }: FrameLiteral): void {
  const rt = context.rt();
  // Leaving is a plain store, since a call could overflow the stack.
  const around = (body: string): string =>
    `const ${context.nameFor("frame")} = ${rt}.enter(${literalOf(context, code, properties)}); try { ${body}; } finally { ${rt}.frames[--${rt}.stack.depth] = undefined; }`;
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

function literalOf(context: FileContext, code: Code, properties: readonly string[]): string {
  return `{ ${[property("$name", quote(titleOf(context, code))), ...properties].join(", ")} }`;
}

/** What `whyAlive` calls the function. */
function titleOf(context: FileContext, code: ts.Node): string {
  const { ts: host } = context.reading.compiler;
  if (host.isSourceFile(code)) return basename(code.fileName);
  const name = host.isParameter(code) || host.isBindingElement(code) ? undefined : nameOfUnit(host, code);
  const owner = host.isClassLike(code.parent) ? context.reading.classes.ofNode(code.parent)?.name : undefined;
  if (host.isConstructorDeclaration(code)) return `new ${owner ?? "class"}`;
  const written = name ?? (host.isMethodDeclaration(code) ? code.name.getText() : undefined);
  if (written !== undefined) return owner === undefined ? written : `${owner}.${written}`;
  const outer = titleOf(context, unitOf(host, code));
  return hasBody(host, code) && !outer.startsWith("a function in") ? `a function in ${outer}` : outer;
}

/** The expressions that a function returns and that can hold references. */
function resultsOf(context: FileContext, steps: readonly Step[], operands: Operands): ts.Node[] {
  const { ts: host } = context.reading.compiler;
  const isResult = ({ op, node }: Step): boolean => op === "return" || (op === "exit" && !host.isReturnStatement(node));
  return steps.filter(isResult).flatMap(({ inputs }) => inputs.filter((input) => operands.mayHold(input)));
}

/**
 * An async function cannot reach its own promise, to make it hold its result. So its body moves into an inner function,
 * and the function itself becomes a plain one that calls it.
 */
function writeOutcome(context: FileContext, node: Callable, steps: readonly Step[], operands: Operands): void {
  const { edits, holders, reading } = context;
  const { ts: host } = reading.compiler;
  const results = resultsOf(context, steps, operands);
  if (results.length === 0 && !holders.throwsReferences) return;
  const outcome = context.nameFor("outcome");
  for (const result of results) wrapExpression(context, result, Layer.Leaving, `${outcome}.value = ${SELF}`);
  // A default value or a pattern can throw, which must reject the promise.
  const parameters = ownParameters(node);
  const canThrow = ({ name, initializer }: ts.ParameterDeclaration): boolean =>
    !host.isIdentifier(name) || (initializer !== undefined && !host.isLiteralExpression(unwrap(host, initializer)));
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
    Layer.Statics,
    `const ${outcome} = { $name: ${title}, value: undefined }; return ${context.rt()}.owning((0, ${inner})(${args.join(", ")}), ${outcome});`,
  );
}

/** Nor can a generator reach its own object, which must hold the frame from before the body starts. */
function writeGenerator(
  context: FileContext,
  node: Callable,
  slots: readonly string[],
  steps: readonly Step[],
  operands: Operands,
): void {
  const { edits, holders, reading } = context;
  const { ts: host } = reading.compiler;
  const isAwaited = isAsync(host, node);
  const yields = steps.filter(({ op, node: each }) => op === "suspend" && host.isYieldExpression(each));
  const given = isAwaited
    ? [
        ...resultsOf(context, steps, operands),
        ...yields.flatMap(({ inputs }) => inputs.filter((each) => operands.mayHold(each))),
      ]
    : [];
  const givesErrors = isAwaited && holders.throwsReferences;
  if (slots.length + given.length === 0 && !givesErrors) return;
  const [rt, frame] = [context.rt(), context.nameFor("frame")];
  for (const value of given) wrapExpression(context, value, Layer.Leaving, `${rt}.give(${frame}, ${SELF})`);
  for (const {
    node: each,
    inputs: [value],
  } of yields) {
    if (value) wrapExpression(context, value, Layer.Guard, `${rt}.suspend(${frame}, ${SELF})`);
    edits.expressions.add(
      each,
      Layer.Result,
      `${rt}.resume(${frame}, ${value ? SELF : `(${rt}.suspend(${frame}), ${SELF})`})`,
    );
  }
  // `throw` and `return` resume a generator too.
  for (const { op, node: each } of steps) {
    const block =
      op !== "catch"
        ? undefined
        : host.isCatchClause(each)
          ? each.block
          : host.isTryStatement(each)
            ? each.finallyBlock
            : undefined;
    if (block) edits.contents.add(block, Layer.Frame, `${rt}.resume(${frame}); ${SELF};`);
  }

  const { usesSuper, usesArguments } = implicitUsesOf(context, node);
  const name = quote(nameOfUnit(host, node) ?? "");
  const prototype = usesSuper
    ? `__proto__: ${rt}.parent((key) => super[key], (key, value) => super[key] = value), `
    : "";
  const failure = givesErrors ? `catch (error) { throw ${rt}.give(${frame}, error); } ` : "";
  const body = `{\n${rt}.resume(${frame}); try { ${SELF}; } ${failure}finally { ${frame}.$isOver = true; } }`;
  const inner = `{ ${prototype}${isAwaited ? "async " : ""}*${name}() ${body} }[${name}]`;
  const literal = literalOf(context, node, ["$isOver: false", ...slots]);
  edits.shells.set(node, undefined);
  edits.contents.add(
    node.body,
    Layer.Statics,
    `const ${frame} = ${literal}; ${isAwaited ? `${rt}.give(${frame}); ` : ""}return ${rt}.owning(${inner}.${usesArguments ? "apply(this, arguments)" : "call(this)"}, ${frame});`,
  );
}

function implicitUsesOf({ reading }: FileContext, { body }: Callable): { usesSuper: boolean; usesArguments: boolean } {
  const { ts: host } = reading.compiler;
  const uses = { usesSuper: false, usesArguments: false };
  walk(host, body, (node) => {
    uses.usesSuper ||= node.kind === host.SyntaxKind.SuperKeyword;
    uses.usesArguments ||= host.isIdentifier(node) && node.text === "arguments";
    return host.isArrowFunction(node) || !(host.isFunctionLike(node) || host.isClassElement(node));
  });
  return uses;
}
