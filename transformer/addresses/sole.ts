import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import { isAssignment, isInside, isOnlyTested, wrapped } from "../compiler/syntax.js";
import type { Call } from "../effects/callees.js";
import type { FlowGraph, Operand, Step } from "../flow/graph.js";
import { Numbering, solveBackward } from "../flow/liveness.js";
import type { Context } from "./context.js";
import type { Copy, Value } from "./escapes.js";
import type { Operation } from "./operation.js";
import type { Variables } from "./variables.js";

// A reference or a view that leaves optimised code only once can be made an object as it leaves, and not where it was read. A search
// then makes objects only of what it finds. That takes a variable to be the reference's sole holder.

const COLLECTIONS = /^(Array|Set|Map)$/;

/** The reads that hand a variable's reference on, where that happens at most once for each value that it is given. */
export function findLastHandovers(
  context: Context,
  variables: Variables,
  graph: FlowGraph,
  steps: readonly Step[],
  isOnlyRead: (load: Operand) => boolean,
): Set<Operand> {
  const { host, collecting } = context;
  const isCandidate = (variable: Value | undefined): variable is ts.Node =>
    (variables.forms.get(variable as Value) ?? "list") !== "list" &&
    variable !== variables.self &&
    !host.isParameter(variable as ts.Node);
  const handovers = steps.filter(
    ({ op, node }) => op === "load" && isCandidate(variables.at(node)) && !isOnlyRead(node),
  );
  if (handovers.length === 0) return new Set();
  const numbering = new Numbering<Value | undefined>();
  const bitOf = ({ node }: Step): bigint => numbering.bitOf(variables.at(node));
  const isHandover = new Set(handovers);
  const later = solveBackward(graph, (step, bits) =>
    isHandover.has(step) ? bits | bitOf(step) : step.op === "store" ? bits & ~bitOf(step) : bits,
  );
  const shared = [
    ...handovers.filter((step) => ((later.get(step) ?? 0n) & bitOf(step)) !== 0n),
    ...steps.filter((step) => step.op === "store" && isAlsoAResult(context, step.cause)),
  ].map(({ node }) => variables.at(node));
  const sites = steps.filter((step) => collecting.at(step));
  const last = handovers.filter(
    ({ node }) => !shared.includes(variables.at(node)) && !isNamedByRoots(context, node, steps, sites),
  );
  return new Set(last.map(({ node }) => node));
}

/** Passes the need for a reference's identity back to its source. One that is not sure to be unshared must be an object. */
export function traceIdentities(
  { escapes, host }: Context,
  variables: Variables,
  operations: readonly Operation[],
  copies: readonly Copy[],
  handovers: ReadonlySet<Operand>,
): void {
  /** By what takes them. A new reference has none. */
  const sources = new Map<Value, Value[]>();
  const sourcesOf = (value: Value): Value[] => memo(sources, value, () => []);
  const unshared = new Set<Value>();
  const readInPlace = new Set<Value>();
  for (const load of handovers) sourcesOf(load).push(variables.at(load) as Value);
  for (const { from, to } of copies) if (!isAssignment(host, to as ts.Node)) sourcesOf(to).push(from);
  for (const { inputs, outputs = [], list, givesNew, drains, givesCopy } of operations) {
    if (list) sourcesOf(list).push(...inputs.flatMap(({ operand, limit }) => (limit === list ? [operand] : [])));
    for (const [output] of outputs) {
      if (givesNew) unshared.add(output);
      else if (list && drains) sourcesOf(output).push(list);
      else if (list && !givesCopy) readInPlace.add(list);
    }
  }
  // A variable that is only ever given objects is quicker to use if it is known to hold them.
  const mayBeAddress = new Set(unshared);
  for (let before = -1; before < mayBeAddress.size;) {
    before = mayBeAddress.size;
    for (const [value, from] of sources) if (from.some((each) => mayBeAddress.has(each))) mayBeAddress.add(value);
  }
  const isFollowed = (value: Value): boolean => mayBeAddress.has(value) && !readInPlace.has(value);
  for (const [value, from] of sources) {
    const identity = escapes.identityOf(value);
    if (!isFollowed(value)) escapes.link(identity, value);
    for (const each of from) escapes.link(identity, isFollowed(each) ? escapes.identityOf(each) : each);
  }
}

/** As in `first = second = value`. */
function isAlsoAResult({ host }: Context, cause: ts.Node): boolean {
  if (!host.isBinaryExpression(cause)) return false;
  const { parent } = wrapped(host, cause);
  return !host.isExpressionStatement(parent) && !host.isForStatement(parent) && !isOnlyTested(host, cause);
}

/** Inserted roots hold a waiting operand, and what a built-in is given, by the name of its variable. That must be the object. */
function isNamedByRoots(context: Context, load: Operand, steps: readonly Step[], sites: readonly Step[]): boolean {
  const { host, callees } = context;
  const statement = host.findAncestor(load, host.isStatement) ?? load.getSourceFile();
  // What is returned or thrown waits for any cleanup.
  const isLeaving = host.isReturnStatement(statement) || host.isThrowStatement(statement);
  if (sites.some(({ node }) => isLeaving || isInside(node, statement))) return true;
  const call = steps.find(({ op, inputs }) => op === "call" && inputs.includes(load));
  const callee = call && callees.of(call.node as Call);
  return callee !== undefined && callee.origin !== "seen" && (callee.makesOpaque || !COLLECTIONS.test(callee.owner));
}
