import { className } from "../api/arguments.js";
import { BigMap } from "../host/big-collections.js";
import type { OrdinarySpace } from "../ordinary/ordinary-space.js";
import { isObject, PackedRef, type Ref } from "../references/references.js";
import type { Edge } from "./edge.js";
import { OrdinaryEdges } from "./ordinary-edges.js";
import { packedEdges } from "./packed-edges.js";

// The heap as its user thinks of it: objects with named edges.
// Nothing here is recorded while a program runs; all is read off the heap when asked for.

export function identityOf(ref: Ref): unknown {
  return ref instanceof PackedRef ? ref.address : ref.identity;
}

export function typeNameOf(ref: Ref): string {
  if (ref instanceof PackedRef) return ref.arena.types[ref.arena.words[ref.address]].name;
  return isObject(ref.target) ? className(ref.target) : typeof ref.target;
}

/** The function is for one pass over the heap. */
export function edgeFinder(ordinary: OrdinarySpace): (ref: Ref) => Edge[] {
  const ordinaryEdges = new OrdinaryEdges(ordinary);
  return (ref) => (ref instanceof PackedRef ? packedEdges(ref) : ordinaryEdges.from(ref));
}

export interface Reached {
  readonly ref: Ref;
  /** The object before it on a shortest way from a start; undefined for a start. */
  readonly parent: Reached | undefined;
  readonly edge: Edge;
}

/** Every object that the starts keep alive, nearest first. */
export function* reachable(ordinary: OrdinarySpace, starts: readonly Edge[]): Generator<Reached> {
  const seen = new BigMap<unknown, Reached>();
  const waiting = new BigMap<unknown, [Edge, Reached | undefined][]>();
  const queue: Reached[] = [];
  const edgesFrom = edgeFinder(ordinary);
  const follow = (edge: Edge, parent: Reached | undefined): void => {
    const { target, key, isWeak } = edge;
    if (isWeak || seen.get(identityOf(target))) return;
    if (key !== undefined && !seen.get(identityOf(key))) {
      if (waiting.get(identityOf(key)) === undefined) waiting.set(identityOf(key), []);
      return void waiting.get(identityOf(key))?.push([edge, parent]);
    }
    const reached = { ref: target, parent, edge };
    seen.set(identityOf(target), reached);
    queue.push(reached);
  };
  for (const start of starts) follow(start, undefined);
  for (const reached of queue) {
    yield reached;
    for (const [edge, parent] of waiting.get(identityOf(reached.ref)) ?? []) follow(edge, parent);
    for (const edge of edgesFrom(reached.ref)) follow(edge, reached);
  }
}

/** From the start to `last`. */
export function chainTo(last: Reached): Reached[] {
  const chain: Reached[] = [];
  for (let step: Reached | undefined = last; step !== undefined; step = step.parent) chain.push(step);
  return chain.reverse();
}
