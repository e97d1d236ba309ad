import type ts from "typescript";
import { quote } from "../code/code.js";
import { Layer, SELF } from "../code/edits.js";
import { walk } from "../compiler/compiler.js";
import { isAsync, nameOfUnit, unitOf } from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import { ownParameters } from "../reading/parameters.js";
import type { FileContext } from "./context.js";
import type { FrameLiteral } from "./frame.js";
import { literalOf } from "./literals.js";
import { wrapExpression } from "./naming.js";
import type { Operands } from "./operands.js";
import { bindingsIn } from "./scopes.js";

type Callable = ts.FunctionLikeDeclaration & { body: ts.ConciseBody };

/**
 * A generator cannot reach its own object, which must hold the frame from before the body starts. So the body moves into an
 * inner generator, and the function itself becomes a plain one that calls it.
 */
export function writeGenerator(
  context: FileContext,
  node: Callable,
  literal: FrameLiteral | undefined,
  steps: readonly Step[],
  operands: Operands,
): void {
  const { edits, holders, reading } = context;
  const { ts: host } = reading.compiler;
  const { properties: slots = [], stores = [] } = literal ?? {};
  const isAwaited = isAsync(host, node);
  const yields = steps.filter(({ op, node: each }) => op === "suspend" && host.isYieldExpression(each));
  const given = isAwaited
    ? [...operands.results, ...yields.flatMap(({ inputs }) => inputs.filter((each) => operands.mayHold(each)))]
    : [];
  const givesErrors = isAwaited && holders.throwsReferences;
  if (slots.length + given.length === 0 && !givesErrors) return;
  const [rt, frame] = [context.rt(), context.nameFor("frame")];
  for (const value of given) wrapExpression(context, value, Layer.Leaving, `${rt}.give(${frame}, ${SELF})`);
  const isRootWhileRunning = !context.collecting.isQuietGenerator(node);
  if (isRootWhileRunning) markRuns(context, steps, yields);

  const { usesSuper, usesArguments } = implicitUsesOf(context, node);
  const name = quote(nameOfUnit(host, node) ?? "");
  const prototype = usesSuper
    ? `__proto__: ${rt}.parent((key) => super[key], (key, value) => super[key] = value), `
    : "";
  const failure = givesErrors ? `catch (error) { throw ${rt}.give(${frame}, error); } ` : "";
  const start = isRootWhileRunning ? [...stores, `${rt}.resume(${frame});`] : stores;
  const body = `{\n${start.join(" ")} try { ${SELF}; } ${failure}finally { ${frame}.$isOver = true; } }`;
  const variables = usesArguments ? undefined : parametersToPass(context, node);
  const kept = variables && !usesSuper ? keep(context, node) : undefined;
  const parameters = variables ? [frame, ...variables] : [];
  const inner = `{ ${prototype}${isAwaited ? "async " : ""}*${name}(${parameters.join(", ")}) ${body} }[${name}]`;
  const call = usesArguments ? "apply(this, arguments)" : `call(${["this", ...parameters].join(", ")})`;
  const text = literalOf(context, node, ["$isOver: false", ...slots]);
  edits.shells.set(node, undefined);
  edits.contents.add(
    node.body,
    Layer.Shell,
    `const ${frame} = ${text}; ${isAwaited ? `${rt}.give(${frame}); ` : ""}return ${rt}.owning(${kept ? `(${kept} ??= ${inner})` : inner}.${call}, ${frame});`,
  );
}

/** Has the frame say when its generator is running. */
function markRuns(context: FileContext, steps: readonly Step[], yields: readonly Step[]): void {
  const { edits, reading } = context;
  const { ts: host } = reading.compiler;
  const [rt, frame] = [context.rt(), context.nameFor("frame")];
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
}

/** The variables of the function's parameters, unless anything outside its body could tell them from copies. */
function parametersToPass({ reading, values }: FileContext, node: Callable): string[] | undefined {
  const { ts: host } = reading.compiler;
  const names = ownParameters(node).flatMap((parameter) => bindingsIn(host, parameter).map(({ name }) => name));
  const identifiers = names.filter(host.isIdentifier);
  const isOnlyInBody = (name: ts.Identifier): boolean => {
    const variable = values.scopes.at(name);
    const isShared = (use: ts.Node): boolean => use.pos < node.body.pos && unitOf(host, use) !== node;
    return variable !== undefined && !variable.isWrittenElsewhere && !variable.references.some(isShared);
  };
  return identifiers.every(isOnlyInBody) ? identifiers.map(({ text }) => text) : undefined;
}

/**
 * Declares a variable in which the inner generator is kept from the first call on. V8 gives each new generator function
 * hidden classes of its own, which costs many times what a short run does. Undefined if there is no block that makes the
 * outer function just once in each of its runs.
 */
function keep({ reading, edits, newName }: FileContext, node: Callable): string | undefined {
  const { ts: host } = reading.compiler;
  const isBlock = (outer: ts.Node): boolean => host.isBlock(outer) || host.isSourceFile(outer);
  const repeats = (outer: ts.Node): boolean =>
    host.isFunctionLike(outer) || host.isIterationStatement(outer, false) || host.isPropertyDeclaration(outer);
  const block = host.findAncestor(node.parent, (outer) => isBlock(outer) || repeats(outer));
  if (block === undefined || !isBlock(block)) return undefined;
  const name = newName(`${nameOfUnit(host, node) ?? "generator"}Body`);
  // In a cycle of imports, a function can be called before its module has started.
  edits.contents.add(block, Layer.Kept, `${host.isSourceFile(block) ? "var" : "let"} ${name}; ${SELF};`);
  return name;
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
