import { className } from "../api/arguments.js";
import { Gc } from "../api/gc.js";
import { BigMap } from "../host/big-collections.js";
import type { OrdinarySpace } from "../ordinary/ordinary-space.js";
import { isPlainObject, traceByShape } from "../ordinary/reflect.js";
import { Walker } from "../ordinary/walker.js";
import { lengthOf, offsetOf } from "../packed/elements.js";
import { MapTable } from "../packed/map-table.js";
import { decodeRef } from "../packed/pointer-slots.js";
import { pointerIn, type Slot } from "../packed/slot.js";
import { typeAt } from "../packed/type.js";
import { elementsOfVec, lengthOfVec } from "../packed/vec.js";
import { Word } from "../raw/encoding.js";
import { isObject, OrdinaryRef, PackedRef, type Ref } from "../references/references.js";
import { self } from "../references/view.js";
import { labelsIn, stepTo } from "./labels.js";

// The heap as its user thinks of it: objects with named edges. The arrays behind a vector or a map are part of it.
// Nothing here is recorded while a program runs; all is read off the heap when asked for.

export interface Edge {
  /** Such as `.left`, `[3]` or `.layers[0].texture`. */
  readonly label: string;
  readonly target: Ref;
  /** The key of a weak map. It keeps nothing alive. */
  readonly isWeak?: boolean;
  /** For the value of a weak map: the key that must be alive for this edge to count. */
  readonly key?: Ref;
}

export function identityOf(ref: Ref): unknown {
  return ref instanceof PackedRef ? ref.address : ref.identity;
}

export function typeNameOf(ref: Ref): string {
  if (ref instanceof PackedRef) return ref.arena.types[ref.arena.words[ref.address]].name;
  return isObject(ref.target) ? className(ref.target) : typeof ref.target;
}

export function edgesFrom(ordinary: OrdinarySpace, ref: Ref): Edge[] {
  return ref instanceof PackedRef ? packedEdges(ref) : ordinaryEdges(ordinary, ref);
}

export interface Reached {
  readonly ref: Ref;
  /** The object before it on a shortest way from a start; undefined for a start. */
  readonly parent: Reached | undefined;
  readonly label: string;
}

/** Every object that the starts keep alive, nearest first. */
export function* reachable(ordinary: OrdinarySpace, starts: readonly Edge[]): Generator<Reached> {
  const seen = new BigMap<unknown, Reached>();
  const waiting = new BigMap<unknown, [Edge, Reached | undefined][]>();
  const queue: Reached[] = [];
  const follow = (edge: Edge, parent: Reached | undefined): void => {
    const { target, key, isWeak, label } = edge;
    if (isWeak || seen.get(identityOf(target))) return;
    if (key !== undefined && !seen.get(identityOf(key))) {
      if (waiting.get(identityOf(key)) === undefined) waiting.set(identityOf(key), []);
      return void waiting.get(identityOf(key))?.push([edge, parent]);
    }
    const reached = { ref: target, parent, label };
    seen.set(identityOf(target), reached);
    queue.push(reached);
  };
  for (const start of starts) follow(start, undefined);
  for (const reached of queue) {
    yield reached;
    for (const [edge, parent] of waiting.get(identityOf(reached.ref)) ?? []) follow(edge, parent);
    for (const edge of edgesFrom(ordinary, reached.ref)) follow(edge, reached);
  }
}

/** From the start to `last`. */
export function chainTo(last: Reached): Reached[] {
  const chain: Reached[] = [];
  for (let step: Reached | undefined = last; step !== undefined; step = step.parent) chain.push(step);
  return chain.reverse();
}

function packedEdges(ref: PackedRef): Edge[] {
  const { arena } = ref;
  const { form } = typeAt(arena, ref.address);
  const edges: Edge[] = [];
  const add = (label: string, slot: Slot, holder: PackedRef, offset: number, rest?: Partial<Edge>): Ref | undefined => {
    const pointer = pointerIn(slot, holder, offset);
    const target = pointer === Word.Null ? undefined : (decodeRef(arena, pointer) ?? undefined);
    if (target !== undefined) edges.push({ label, target, ...rest });
    return target;
  };
  const addElements = (slot: Slot, elements: PackedRef, length: number): void => {
    for (let index = 0; slot.bytes >= 4 && index < length; index++)
      add(`[${index}]`, slot, elements, offsetOf(slot, index));
  };

  if (form.kind === "class") {
    // A #private name is stored as "Class#name".
    for (const { name, slot, offset } of form.packedClass.fields)
      add(stepTo(typeof name === "string" ? name.replace(/^[\w$]+(?=#)/, "") : name), slot, ref, offset);
  } else if (form.kind === "array") {
    addElements(form.slot, ref, lengthOf(ref));
  } else if (form.kind === "vec") {
    addElements(form.slot, elementsOfVec(ref), lengthOfVec(ref));
  } else if (form.kind === "map" || form.kind === "weak-map") {
    const table = new MapTable(ref, form.mapKind());
    const { keySlot, valueSlot } = table.kind;
    const isWeak = form.kind === "weak-map";
    table.liveEntries().forEach((entry, index) => {
      const keyOffset = offsetOf(keySlot, entry);
      const key = add(`<key ${index}>`, keySlot, table.keys, keyOffset, { isWeak });
      const shown = keySlot.read(table.keys, keyOffset);
      const label = isObject(shown)
        ? `<value ${index}>`
        : `.get(${typeof shown === "string" ? JSON.stringify(shown) : String(shown)})`;
      add(label, valueSlot, table.values, offsetOf(valueSlot, entry), { key: isWeak ? key : undefined });
    });
  }
  return edges;
}

/** Finds what one allocation reports, and stops at each object that the heap knows by itself. */
class OneStepWalker extends Walker {
  /** Each with the value that its holder has: a `Gc`, a view or a plain object. */
  readonly found = new Map<unknown, Ref>();

  constructor(
    private readonly ordinary: OrdinarySpace,
    private readonly start: object,
  ) {
    super();
  }

  edge(target: Gc<unknown> | null | undefined): void {
    if (!(target instanceof Gc)) this.visit(target);
    else if (target.isValid && (target as Ref).arena === this.ordinary.arena) this.found.set(target, target as Ref);
  }

  override visit(value: unknown): void {
    const known = isObject(value)
      ? self in value
        ? (value[self] as Ref)
        : this.ordinary.watched.find(value)
      : undefined;
    if (known?.isValid) this.found.set(value, known);
    else if (value !== this.start) super.visit(value);
  }
}

function ordinaryEdges(ordinary: OrdinarySpace, { target, placement: { tracer } }: OrdinaryRef): Edge[] {
  if (typeof target !== "object" || target === null) return [];
  if (target instanceof PackedRef || target instanceof OrdinaryRef)
    return target.isValid ? [{ label: ".value", target }] : [];
  const walker = new OneStepWalker(ordinary, target);
  traceByShape(target, walker, tracer);
  walker.traceWaiting();
  const labels = labelsIn(target, new Set(walker.found.keys()));
  const unnamed = isPlainObject(target) ? "<hidden>" : "<private>";
  return [...walker.found].map(([held, ref]) => ({ label: labels.get(held) ?? unnamed, target: ref }));
}
