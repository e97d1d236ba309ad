import type ts from "typescript";
import { type Edits, Layer, SELF } from "../code/edits.js";
import type { Names } from "../code/names.js";
import { memo, type TypeScript } from "../compiler/compiler.js";
import { Code as DiagnosticCode, type Reporter } from "../compiler/diagnostics.js";
import { guarded } from "../compiler/failure.js";
import { isMockFactory } from "../compiler/mocking.js";
import { silencingReason } from "../compiler/silencing.js";
import { constructorOf, excerpt, hasBody, isInside, isStatic } from "../compiler/syntax.js";
import type { Code, Graphs } from "../flow/lower.js";
import type { Reading } from "../reading/reading.js";
import type { FileContext } from "./context.js";
import { Doubts } from "./doubts.js";
import { writeEntry } from "./entry.js";
import { Frame } from "./frame.js";
import { restoreKind } from "./function-kinds.js";
import { rootEarlierReads, rootSerialized } from "./getters.js";
import { wrapExpression } from "./naming.js";
import { Narrowings } from "./narrowings.js";
import { Places } from "./places.js";
import { refuseScript, refuseUntied } from "./refusals.js";
import { bindingsIn, Scopes, type Variable } from "./scopes.js";
import { rootStatics } from "./statics.js";
import { rootResolutions } from "./thenables.js";
import { isDerivedConstructor, Values } from "./values.js";

/** What rooting needs to know of the whole program. */
export interface Rooting extends Pick<
  FileContext,
  | "reading"
  | "callees"
  | "collecting"
  | "holders"
  | "disguises"
  | "stowage"
  | "stateStores"
  | "handouts"
  | "managed"
  | "isSeenToCollect"
  | "isSeenToCollectInCallback"
> {
  readonly graphs: Graphs;
}

/** What it needs of the file's other generated code. */
export interface Surroundings extends Pick<FileContext, "rt" | "addressSlots"> {
  readonly names: Names;
  readonly report: Reporter;
  readonly edits: Edits;
}

/** Roots all that a file's code holds across a possible collection. */
export function insertRoots(
  { graphs, ...program }: Rooting,
  file: ts.SourceFile,
  { names, report, ...others }: Surroundings,
): void {
  const { reading, holders, callees, collecting } = program;
  const { ts: host } = reading.compiler;
  const isModule = host.isExternalModule(file);
  const claimed = new Map<string, string>();
  const nameFor = (wanted: string): string => memo(claimed, wanted, () => names.claim(wanted));
  const scopes = new Scopes(reading, file, (code) => collecting.inert.has(code));
  const active = codeIn(reading, file).filter((code) => guarded(host, code, () => !collecting.inert.has(code)));
  const doubts = new Doubts(reading, scopes, holders);
  const narrowings = new Narrowings(reading, holders, new Places(reading, scopes), doubts);
  for (const code of active) guarded(host, code, () => narrowings.findIn(graphs.of(code).blocks));
  const context: FileContext = {
    ...program,
    ...others,
    rt: isModule ? others.rt : () => "",
    values: new Values(reading, scopes, holders, callees, doubts),
    computedKeys: new Map(),
    nameFor,
    newName: (wanted) => names.claim(wanted),
    refuse({ node, message, fix }) {
      if (!silencingReason(node)) report.error(node, DiagnosticCode.CannotRoot, message, fix);
    },
  };
  context.edits.scratch = `${nameFor("frame")}.$value`;
  for (const read of doubts.escaping) wrapExpression(context, read, Layer.Result, `${context.rt()}.entrust(${SELF})`);
  for (const object of holders.extendedIn(file))
    if (object.kind !== host.SyntaxKind.SuperKeyword && !host.isSpreadElement(object))
      wrapExpression(context, object, Layer.Result, `${context.rt()}.extending(${SELF})`);
  for (const code of active) {
    guarded(host, code, () => {
      const { blocks, bodyStart } = graphs.of(code);
      const graph = blocks.slice(bodyStart);
      const frame = new Frame(context, code, graph, () => inUseAfter(context, code));
      writeEntry(context, code, frame.write(), frame.steps, frame.operands);
      rootEarlierReads(context, code, () => frame.operands.results);
      rootSerialized(context, code, () => frame.operands.results);
      rootResolutions(context, code);
      for (const result of isMockFactory(host, code) ? frame.operands.results : [])
        wrapExpression(context, result, Layer.Result, `${context.rt()}.entrust(${SELF})`);
      if (hasBody(host, code) && context.edits.shells.has(code)) restoreKind(context, code);
    });
  }
  rootStatics(context, file);
  for (const element of reading.borrowings.untied.filter((each) => each.getSourceFile() === file))
    for (const refusal of refuseUntied(context, element)) context.refuse(refusal);
  const nodes = isModule ? [] : context.edits.nodes;
  if (nodes.length > 0) context.refuse(refuseScript(nodes.find((node) => node !== file) ?? file));
}

/** All that has a frame of its own. A default value runs before its function's frame is made, and a field's outside it. */
function codeIn({ compiler, index }: Reading, file: ts.SourceFile): Code[] {
  const { ts: host } = compiler;
  const functions = index.functionsIn(file);
  const fields = index
    .landmarksIn(file)
    .filter(host.isClassLike)
    .flatMap(({ members }) => members.filter(host.isPropertyDeclaration));
  const defaults = functions.flatMap(({ parameters }) =>
    parameters.flatMap((parameter) => bindingsIn(host, parameter)),
  );
  const initialized = [...fields.filter((field) => !isStatic(host, field)), ...defaults].filter(
    ({ initializer }) => initializer,
  );
  return [file, ...functions, ...initialized];
}

/** Whether both are parts of a pattern whose own default value can have something in it. */
function sharesDefault(host: TypeScript, element: ts.Node, other: ts.Node): boolean {
  for (let whole = element; host.isBindingElement(whole);) {
    whole = whole.parent.parent;
    const { initializer } = whole as ts.ParameterDeclaration;
    if (initializer && isInside(other, whole) && !/^[[{]\s*[\]}]$/.test(initializer.getText())) return true;
  }
  return false;
}

/** The variables that the code after a constructor, an initialiser or a default value goes on to use. */
function inUseAfter(context: FileContext, code: Code): Variable[] {
  const { values, reading } = context;
  const { ts: host } = reading.compiler;
  const { scopes } = values;
  if (host.isConstructorDeclaration(code) || host.isPropertyDeclaration(code)) {
    // Where fields are lowered, they are initialised inside the constructor, once its default values have been made.
    const constructor = host.isPropertyDeclaration(code) ? constructorOf(host, code.parent) : undefined;
    const defaulted = constructor?.parameters
      .flatMap((each) => bindingsIn(host, each))
      .filter((each) => each.initializer);
    const variables = [
      scopes.implicitOf("this", code),
      ...(defaulted ?? []).flatMap(({ name }) => scopes.at(name) ?? []),
    ];
    return variables.filter((variable) => values.holds(variable));
  }
  const owner =
    host.isParameter(code) || host.isBindingElement(code)
      ? host.findAncestor(code, (node) => hasBody(host, node))
      : undefined;
  if (owner === undefined || !hasBody(host, owner)) return [];
  const bound = owner.parameters
    .flatMap((parameter) => bindingsIn(host, parameter))
    .flatMap((binding) =>
      binding === code || binding.name.getText() === "this" ? [] : (scopes.at(binding.name) ?? []),
    )
    .filter((variable) => values.holds(variable));
  const later = bound.find(({ declaration }) => declaration.pos >= code.end);
  const hidden = bound.find(({ declaration }) => declaration.pos >= code.end && sharesDefault(host, code, declaration));
  if (hidden !== undefined)
    context.refuse({
      node: code,
      message: `Cannot root '${hidden.name}' while the default value '${excerpt((code as ts.BindingElement).initializer as ts.Node)}' can collect: it may be waiting in the default value of the whole pattern.`,
      fix: "Give the parameter a name, and take it apart in the function's body.",
    });
  const used = [...values.capturesOf(owner), ...bound.filter(({ declaration }) => declaration.end <= code.pos)];
  if (host.isArrowFunction(owner)) {
    if (later !== undefined)
      context.refuse({
        node: code,
        message: `Cannot root '${later.name}' while the default value '${excerpt((code as ts.BindingElement).initializer as ts.Node)}' can collect: an arrow function has no way to a later parameter.`,
        fix: "Work the default value out in the function's body, or write it with 'function'.",
      });
    return used;
  }
  const self = scopes.implicitOf("this", owner);
  const needsThis =
    !isDerivedConstructor(host, owner) && (self.references.length > 0 || host.isConstructorDeclaration(owner));
  return [
    ...used,
    ...(needsThis && values.holds(self) ? [self] : []),
    ...(later ? [scopes.implicitOf("arguments", owner)] : []),
  ];
}
