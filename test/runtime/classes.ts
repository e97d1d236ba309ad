import { derive, type Gc, Heap, type HeapOptions, type i32, Packed, Trace } from "derive-trace";

/** With DERIVE_TRACE_STRESS set, every collection in these tests also verifies the heap. */
export const IS_STRESSED = process.env.DERIVE_TRACE_STRESS === "1";

export function newHeap(options: HeapOptions = {}) {
  return new Heap({ stress: IS_STRESSED, ...options });
}

export type Link = Gc<PackedNode | OrdinaryNode> | null;

export const NODE_BYTES = 16;

@derive(Trace, Packed)
export class PackedNode {
  constructor(
    public id: i32,
    public next: Link = null,
    public other: Link = null,
  ) {}
}

@derive(Trace)
export class OrdinaryNode {
  constructor(
    public id: number,
    public next: Link = null,
    public other: Link = null,
  ) {}
}

@derive(Trace, Packed)
export class Cell<T> {
  constructor(public item: T) {}
}

@derive(Trace)
export class Box<T> {
  constructor(public item: T) {}
}

/** Each test of reachability runs on both kinds of object, and on the two in turn. */
export const KINDS = [
  { kind: "packed", node: (id: number, next: Link = null) => new PackedNode(id, next) },
  { kind: "ordinary", node: (id: number, next: Link = null) => new OrdinaryNode(id, next) },
  { kind: "mixed", node: (id: number, next: Link = null) => new (id % 2 ? PackedNode : OrdinaryNode)(id, next) },
];

/** The ids along `next`, stopping at the end or after `most`. */
export function idsFrom(start: Link, most = Infinity) {
  const ids = [];
  for (let link = start; link !== null && ids.length < most; link = link.value.next) ids.push(link.value.id);
  return ids;
}

export function ring(heap: Heap, size: number, node: (id: number) => PackedNode | OrdinaryNode) {
  const members = Array.from({ length: size }, (_, id) => heap.alloc(node(id)));
  members.forEach((member, id) => (member.value.next = members[(id + 1) % size]));
  return members;
}
