import type ts from "typescript";
import type { Cause } from "../calls/effect.js";
import { accessOf, calleeName, hasBody, type Invocation, isFunctionValue, unwrap } from "../compiler/syntax.js";
import { GATHERING, ownParameters } from "../reading/parameters.js";
import { type Key, LASTING_ROOT, rootKey, THIS } from "./state.js";
import { ADDING, type Tracker, isVariable, keysOf, type Value } from "./tracker.js";
import { DROPPING } from "./trails.js";

const REMOVING = ["pop", "shift", "splice", "delete", "clear"];

/** A call whose receiver and arguments have been evaluated. */
export interface Call {
  readonly node: Invocation;
  readonly receiver: Value;
  readonly args: readonly Value[];
}

/** Applies what a call does to the values around it, and returns its result. */
export function applyCall(tracker: Tracker, call: Call): Value {
  const { host, around } = tracker;
  const { node } = call;
  const callee = unwrap(host, node.expression);
  const object = accessOf(host, callee)?.object;
  const name = calleeName(host, node) ?? "";
  // Only a function with closures, or code among module-level variables, has anything that a callee could capture.
  const functions = tracker.mayShareVariables() ? functionsRunBy(tracker, node) : [];

  runCaptures(tracker, functions, "before");
  const result = applyRooting(tracker, call) ?? applyStores(tracker, call, name);
  const target = around.reading.parameters.calleeOf(node) ?? node;
  const isVisible = hasBody(host, target);
  const canBreak = isVisible
    ? around.trails.canBeBrokenBy(target)
    : around.sites.get(node)?.some(({ effect }) => effect.source !== "collector");
  if (canBreak) tracker.state?.breakTrails("fragile");
  if (!isVisible && DROPPING.includes(name)) tracker.state?.breakTrails("all");
  tracker.mayThrow();
  const causes = around.sites.get(node) ?? [];
  for (const cause of causes) collectIn(tracker, node, cause, call);
  if (causes.length === 0) runCaptures(tracker, functions, "after");

  if (object && (name === "release" || (name === "" && callee.getText().endsWith("[Symbol.dispose]"))))
    tracker.state?.release(rootKey(object.getText()));
  if (!causes.some(({ isDirect }) => !isDirect)) return result;
  // A callback that collects may run again, with what it captured, and with the rest of the receiver's elements.
  runCaptures(
    tracker,
    functions.filter((each) => each !== around.reading.parameters.calleeOf(node)),
    "before",
  );
  if (object && !isVisible) tracker.checkHeld(object);
  return !isVisible && GATHERING.test(name) ? { ...result, staleAt: node } : result;
}

/** A collection by way of one function. What that function keeps survives. */
export function collectIn(tracker: Tracker, site: ts.Node, { effect: { source }, isDirect }: Cause, call?: Call): void {
  const { host, around } = tracker;
  const isCollector = source === "collector";
  const summary =
    typeof source !== "string" && "unit" in source ? around.summaryOf(source.unit, tracker.unit) : undefined;
  if (typeof source !== "string" && "unit" in source && summary === undefined) return;
  const keeps = summary?.keeps ?? new Set(typeof source !== "string" && "entry" in source ? source.entry.keeps : []);
  const kept: Key[] = [...(summary?.outer ?? [])];
  if (call === undefined) return tracker.collect(site, kept);

  const { node, receiver, args } = call;
  const object = accessOf(host, unwrap(host, node.expression))?.object;
  if (isDirect) {
    const parameters = ownParameters(around.reading.parameters.calleeOf(node));
    const positionOf = (index: number): number =>
      parameters.at(-1)?.dotDotDotToken ? Math.min(index, parameters.length - 1) : index;
    for (const value of args.filter((_, index) => isCollector || keeps.has(positionOf(index)))) {
      kept.push(...keysOf(value));
      if (tracker.factOf(value.partOf)?.kind === "holder") kept.push(value.partOf as Key);
    }
    // An object that collects is taken to look after its own fields.
    if (keeps.has(-1) || tracker.factOf(receiver.same)?.kind === "holder") kept.push(...keysOf(receiver));
  } else {
    // An arrow function shares `this` with the function that it is written in.
    if (summary?.keeps.has(-1)) kept.push(THIS);
    kept.push(...args.filter((_, index) => around.reading.parameters.treats(node, index, "held")).flatMap(keysOf));
  }
  const heaps =
    isCollector && isDirect ? [object] : (node.arguments ?? []).filter((argument) => around.kinds.heapOf(argument));
  const isOneHeap = heaps.length === 1 && calleeName(host, node) !== "reallocate";
  tracker.collect(site, kept, isOneHeap ? around.kinds.heapOf(heaps[0]) : undefined);
}

/** `heap.root(gc)`, or a function that roots its argument. */
function applyRooting(tracker: Tracker, { node, args }: Call): Value | undefined {
  const { kinds, reading } = tracker.around;
  const callee = reading.parameters.calleeOf(node);
  if (callee !== undefined && reading.api.declares(callee) && callee.name?.getText() !== "root") return undefined;
  const references = (node.arguments ?? []).flatMap((argument, index) =>
    kinds.isRuntimeType(argument, "Gc") ? [index] : [],
  );
  const keysAt = (indices: readonly number[]): Key[] => indices.flatMap((index) => args[index]?.same ?? []);
  if (references.length === 0) return undefined;
  if (kinds.isRuntimeType(node, "Root")) {
    // Unless a variable takes the root, there is no following it.
    if (!tracker.host.isVariableDeclaration(node.parent))
      for (const key of keysAt(references)) tracker.state?.guard(key, LASTING_ROOT);
    return { roots: keysAt(references) };
  }
  const rooted = references.filter((index) => reading.parameters.treats(node, index, "rooted"));
  for (const key of keysAt(rooted)) tracker.state?.guard(key, LASTING_ROOT);
  return rooted.length > 0 ? { rootedBy: LASTING_ROOT } : undefined;
}

function applyStores(tracker: Tracker, { node, receiver, args }: Call, name: string): Value {
  const { host, state } = tracker;
  const { kinds, reading } = tracker.around;
  const callee = reading.parameters.calleeOf(node);
  const isRuntime = callee !== undefined && reading.api.declares(callee);
  const isVisible = callee !== undefined && hasBody(host, callee);
  const written = node.arguments ?? [];
  const bearing = (): Value[] =>
    args.filter((_, index) => written[index] && kinds.holdsReferences(tracker.typeOf(written[index])));

  if (host.isNewExpression(node)) {
    if (!kinds.isBuilt(node)) return {};
    // A constructor that is given any object, such as the heap, may allocate with it.
    const isComplete = written.every(
      (argument, index) =>
        tracker.factOf(args[index]?.same) ?? !(tracker.typeOf(argument).flags & host.TypeFlags.Object),
    );
    return {
      built: {
        contents: args.flatMap(keysOf),
        isComplete: isComplete && bearing().every(({ same }) => same !== undefined),
      },
    };
  }
  if (isRuntime && /^(alloc|adopt)/.test(name)) return allocate(tracker, node, args[0] ?? {}, name);

  if (ADDING.includes(name) && !isVisible) for (const value of bearing()) tracker.store(value, receiver);
  else if (!isRuntime) {
    args.forEach((value, index) => {
      if (tracker.factOf(value.same)?.kind === "holder" && reading.parameters.treats(node, index, "stored"))
        tracker.store(value, receiver);
    });
    if (isVisible) for (const value of [receiver, ...args]) tracker.forgetContents(value);
    else if (!REMOVING.includes(name)) tracker.forgetContents(receiver);
  }
  if (REMOVING.includes(name) && receiver.same !== undefined) {
    const fact = tracker.factOf(receiver.same);
    if (fact?.kind === "holder") state?.withdraw(receiver.same, []);
    if (fact?.kind === "holder" && name === "clear")
      state?.update(receiver.same, { contents: new Set(), staleAt: undefined });
  }
  const result = tracker.typeOf(node);
  if (kinds.ofType(result) === undefined && kinds.holdsReferences(result) && kinds.isBuilt(node)) {
    // A copy of a container that the caller keeps, or that is kept here, holds the very same references.
    const isCopy =
      !isVisible &&
      /^(filter|slice|toSorted|toReversed|values|keys|entries)$/.test(name) &&
      written.every((each) => isFunctionValue(host, each) || !kinds.holdsReferences(tracker.typeOf(each)));
    return isCopy ? { partOf: receiver.same ?? receiver.partOf } : { built: { contents: [], isComplete: false } };
  }
  return {};
}

function allocate(tracker: Tracker, node: Invocation, value: Value, name: string): Value {
  const { host, around } = tracker;
  const heap = around.kinds.heapOf(accessOf(host, unwrap(host, node.expression))?.object);
  const [argument] = node.arguments ?? [];
  if (argument === undefined || (name !== "alloc" && name !== "adopt")) return { heap };
  if (around.kinds.ofType(tracker.typeOf(argument)) !== "view") {
    // An ordinary object lives as long as the reference that it has just been given.
    const reference = tracker.hold(node, { heap });
    for (const key of keysOf(value)) if (tracker.factOf(key)?.kind === "holder") tracker.state?.guard(key, node);
    return reference;
  }
  const variable = unwrap(host, argument);
  const key = host.isIdentifier(variable) ? around.reading.index.symbolAt(variable) : undefined;
  const fact = tracker.factOf(key);
  // Allocating a view makes a clone, and leaves the view as good as it was.
  const isOriginal = fact?.kind === "holder" || (key?.valueDeclaration && host.isParameter(key.valueDeclaration));
  if (key && fact && isOriginal) tracker.state?.update(key, { copiedAt: node });
  return { heap };
}

/** The functions in this program that the call runs by name or is handed. */
function functionsRunBy(tracker: Tracker, node: Invocation): ts.Node[] {
  const { host } = tracker;
  const { index, parameters } = tracker.around.reading;
  const handed = (node.arguments ?? []).filter((_, position) => parameters.treats(node, position, "called"));
  return [node.expression, ...handed].flatMap((written): ts.Node[] => {
    const expression = unwrap(host, written);
    if (isFunctionValue(host, expression)) return [expression];
    const declarations = index.symbolAt(expression)?.declarations ?? [];
    return written === node.expression ? [...declarations, parameters.calleeOf(node) ?? node] : declarations;
  });
}

/** Before a call, the functions read what they capture. After it, they may have filled or replaced it. */
function runCaptures(tracker: Tracker, functions: readonly ts.Node[], moment: "before" | "after"): void {
  const { kinds, captures, reading } = tracker.around;
  if (functions.length === 0) return;
  for (const [key, fact] of tracker.state?.entries() ?? []) {
    if (!isVariable(key)) continue;
    const kind = fact?.kind ?? kinds.ofType(reading.compiler.checker.getTypeOfSymbol(key));
    if (kind === undefined) continue;
    for (const capture of functions.flatMap((each) => captures.of(key).get(each) ?? [])) {
      if (moment === "after") {
        if (capture.isWritten)
          tracker.state?.set(key, captures.isRootedSomewhere(key) ? undefined : { kind, guards: new Set() });
      } else {
        if (!capture.isWritten) for (const read of capture.reads) tracker.use(key, read);
        tracker.forgetContents({ same: key });
      }
    }
  }
}
