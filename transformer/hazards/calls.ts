import type ts from "typescript";
import { accessOf, calleeName, hasBody, type Invocation, isFunctionValue, unwrap } from "../compiler/syntax.js";
import type { Cause } from "../flow/effect.js";
import { ownParameters } from "../reading/parameters.js";
import { ADDING, type Flow, isVariable, keysOf, type Value } from "./flow.js";
import { type Key, LASTING_ROOT, rootKey, THIS } from "./state.js";

const REMOVING = ["pop", "shift", "splice", "delete", "clear"];
/** Functions that gather what their callback returns, and so hold it across the callback's next run. */
const GATHERING = /^(map|flatMap|from|allocArrayWith)$/;

/** A call whose receiver and arguments have been evaluated. */
export interface Call {
  readonly node: Invocation;
  readonly receiver: Value;
  readonly args: readonly Value[];
}

/** Applies what a call does to the values around it, and returns its result. */
export function applyCall(flow: Flow, call: Call): Value {
  const { host, around } = flow;
  const { node } = call;
  const callee = unwrap(host, node.expression);
  const object = accessOf(host, callee)?.object;
  const name = calleeName(host, node) ?? "";
  // Only a function with closures, or code among module-level variables, has anything that a callee could capture.
  const functions = flow.mayShareVariables() ? functionsRunBy(flow, node) : [];

  runCaptures(flow, functions, "before");
  const result = applyRooting(flow, call) ?? applyStores(flow, call, name);
  flow.mayThrow();
  const causes = around.sites.get(node) ?? [];
  for (const cause of causes) collectIn(flow, node, cause, call);
  if (causes.length === 0) runCaptures(flow, functions, "after");

  if (object && (name === "release" || (name === "" && callee.getText().endsWith("[Symbol.dispose]"))))
    flow.state?.withdraw(rootKey(object.getText()), []);
  if (!causes.some(({ isDirect }) => !isDirect)) return result;
  // A callback that collects may run again, with what it captured, and with the rest of the receiver's elements.
  runCaptures(
    flow,
    functions.filter((each) => each !== around.reading.parameters.calleeOf(node)),
    "before",
  );
  const isVisible = hasBody(host, around.reading.parameters.calleeOf(node) ?? node);
  if (object && !isVisible) flow.checkHeld(object);
  return !isVisible && GATHERING.test(name) ? { ...result, staleAt: node } : result;
}

/** A collection by way of one function. What that function keeps survives. */
export function collectIn(flow: Flow, site: ts.Node, { effect: { source }, isDirect }: Cause, call?: Call): void {
  const { host, around } = flow;
  const isCollector = source === "collector";
  const summary = typeof source !== "string" && "unit" in source ? around.summaryOf(source.unit, flow.unit) : undefined;
  if (typeof source !== "string" && "unit" in source && summary === undefined) return;
  const keeps = summary?.keeps ?? new Set(typeof source !== "string" && "entry" in source ? source.entry.keeps : []);
  const kept: Key[] = [...(summary?.outer ?? [])];
  if (call === undefined) return flow.collect(site, kept);

  const { node, receiver, args } = call;
  const object = accessOf(host, unwrap(host, node.expression))?.object;
  if (isDirect) {
    const parameters = ownParameters(around.reading.parameters.calleeOf(node));
    const positionOf = (index: number): number =>
      parameters.at(-1)?.dotDotDotToken ? Math.min(index, parameters.length - 1) : index;
    for (const value of args.filter((_, index) => isCollector || keeps.has(positionOf(index)))) {
      kept.push(...keysOf(value));
      if (flow.factOf(value.partOf)?.kind === "holder") kept.push(value.partOf as Key);
    }
    // An object that collects is taken to look after its own fields.
    if (keeps.has(-1) || flow.factOf(receiver.same)?.kind === "holder") kept.push(...keysOf(receiver));
  } else if (summary?.keeps.has(-1)) {
    // An arrow function shares `this` with the function that it is written in.
    kept.push(THIS);
  }
  const heaps =
    isCollector && isDirect ? [object] : (node.arguments ?? []).filter((argument) => around.kinds.heapOf(argument));
  const isOneHeap = heaps.length === 1 && calleeName(host, node) !== "reallocate";
  flow.collect(site, kept, isOneHeap ? around.kinds.heapOf(heaps[0]) : undefined);
}

/** `heap.root(gc)`, or a function that roots its argument. */
function applyRooting(flow: Flow, { node, args }: Call): Value | undefined {
  const { kinds, reading } = flow.around;
  const callee = reading.parameters.calleeOf(node);
  if (callee !== undefined && reading.api.declares(callee) && callee.name?.getText() !== "root") return undefined;
  const references = (node.arguments ?? []).flatMap((argument, index) =>
    kinds.isRuntimeType(argument, "Gc") ? [index] : [],
  );
  const keysAt = (indices: readonly number[]): Key[] => indices.flatMap((index) => args[index]?.same ?? []);
  if (references.length === 0) return undefined;
  if (kinds.isRuntimeType(node, "Root")) {
    // Unless a variable takes the root, there is no following it.
    if (!flow.host.isVariableDeclaration(node.parent))
      for (const key of keysAt(references)) flow.state?.guard(key, LASTING_ROOT);
    return { roots: keysAt(references) };
  }
  const rooted = references.filter((index) => reading.parameters.treats(node, index, "rooted"));
  for (const key of keysAt(rooted)) flow.state?.guard(key, LASTING_ROOT);
  return rooted.length > 0 ? { rootedBy: LASTING_ROOT } : undefined;
}

function applyStores(flow: Flow, { node, receiver, args }: Call, name: string): Value {
  const { host, state } = flow;
  const { kinds, reading } = flow.around;
  const callee = reading.parameters.calleeOf(node);
  const isRuntime = callee !== undefined && reading.api.declares(callee);
  const isVisible = callee !== undefined && hasBody(host, callee);
  const written = node.arguments ?? [];
  const bearing = (): Value[] =>
    args.filter((_, index) => written[index] && kinds.holdsReferences(flow.typeOf(written[index])));

  if (host.isNewExpression(node)) {
    if (!kinds.isBuilt(node)) return {};
    // A constructor that is given any object, such as the heap, may allocate with it.
    const isComplete = written.every(
      (argument, index) => flow.factOf(args[index]?.same) ?? !(flow.typeOf(argument).flags & host.TypeFlags.Object),
    );
    return {
      built: {
        contents: args.flatMap(keysOf),
        isComplete: isComplete && bearing().every(({ same }) => same !== undefined),
      },
    };
  }
  if (isRuntime && /^(alloc|adopt)/.test(name)) return allocate(flow, node, args[0] ?? {}, name);

  if (ADDING.includes(name) && !isVisible) for (const value of bearing()) flow.store(value, receiver);
  else if (!isRuntime) {
    args.forEach((value, index) => {
      if (flow.factOf(value.same)?.kind === "holder" && reading.parameters.treats(node, index, "stored"))
        flow.store(value, receiver);
    });
    if (isVisible) for (const value of [receiver, ...args]) flow.forgetContents(value);
    else if (!REMOVING.includes(name)) flow.forgetContents(receiver);
  }
  if (REMOVING.includes(name) && receiver.same !== undefined) {
    const fact = flow.factOf(receiver.same);
    if (fact?.kind === "holder") state?.withdraw(receiver.same, []);
    if (fact?.kind === "holder" && name === "clear")
      state?.update(receiver.same, { contents: new Set(), staleAt: undefined });
  }
  const result = flow.typeOf(node);
  if (kinds.ofType(result) === undefined && kinds.holdsReferences(result) && kinds.isBuilt(node)) {
    // A copy of a container that the caller keeps, or that is kept here, holds the very same references.
    const isCopy =
      !isVisible &&
      /^(filter|slice|toSorted|toReversed|values|keys|entries)$/.test(name) &&
      written.every((each) => isFunctionValue(host, each) || !kinds.holdsReferences(flow.typeOf(each)));
    return isCopy ? { partOf: receiver.same ?? receiver.partOf } : { built: { contents: [], isComplete: false } };
  }
  return {};
}

function allocate(flow: Flow, node: Invocation, value: Value, name: string): Value {
  const { host, around } = flow;
  const heap = around.kinds.heapOf(accessOf(host, unwrap(host, node.expression))?.object);
  const [argument] = node.arguments ?? [];
  if (argument === undefined || (name !== "alloc" && name !== "adopt")) return { heap };
  if (around.kinds.ofType(flow.typeOf(argument)) !== "view") {
    // An ordinary object lives as long as the reference that it has just been given.
    const reference = flow.hold(node, { heap });
    for (const key of keysOf(value)) if (flow.factOf(key)?.kind === "holder") flow.state?.guard(key, node);
    return reference;
  }
  const variable = unwrap(host, argument);
  const key = host.isIdentifier(variable) ? around.reading.index.symbolAt(variable) : undefined;
  const fact = flow.factOf(key);
  // Allocating a view makes a clone, and leaves the view as good as it was.
  const isOriginal = fact?.kind === "holder" || (key?.valueDeclaration && host.isParameter(key.valueDeclaration));
  if (key && fact && isOriginal) flow.state?.update(key, { copiedAt: node });
  return { heap };
}

/** The functions in this program that the call runs by name or is handed. */
function functionsRunBy(flow: Flow, node: Invocation): ts.Node[] {
  const { host } = flow;
  const { index, parameters } = flow.around.reading;
  const handed = (node.arguments ?? []).filter((_, position) => parameters.treats(node, position, "called"));
  return [node.expression, ...handed].flatMap((written): ts.Node[] => {
    const expression = unwrap(host, written);
    if (isFunctionValue(host, expression)) return [expression];
    const declarations = index.symbolAt(expression)?.declarations ?? [];
    return written === node.expression ? [...declarations, parameters.calleeOf(node) ?? node] : declarations;
  });
}

/** Before a call, the functions read what they capture. After it, they may have filled or replaced it. */
function runCaptures(flow: Flow, functions: readonly ts.Node[], moment: "before" | "after"): void {
  const { kinds, captures, reading } = flow.around;
  if (functions.length === 0) return;
  for (const [key, fact] of flow.state?.entries() ?? []) {
    if (!isVariable(key)) continue;
    const kind = fact?.kind ?? kinds.ofType(reading.compiler.checker.getTypeOfSymbol(key));
    if (kind === undefined) continue;
    for (const capture of functions.flatMap((each) => captures.of(key).get(each) ?? [])) {
      if (moment === "after") {
        if (capture.isWritten)
          flow.state?.set(key, captures.isRootedSomewhere(key) ? undefined : { kind, guards: new Set() });
      } else {
        if (!capture.isWritten) for (const read of capture.reads) flow.use(key, read);
        flow.forgetContents({ same: key });
      }
    }
  }
}
