import {
  derive,
  finalize,
  type Gc,
  Heap,
  type HeapOptions,
  type i32,
  implementTrace,
  Packed,
  Trace,
} from "derive-trace";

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

/** What the hooks of the mortal classes do. A test replaces either. */
export const hooks = { finalize: (self: Mortal): void => void self, dispose: (self: Mortal): void => void self };

@derive(Trace, Packed)
export class PackedMortal extends PackedNode {
  [finalize]() {
    hooks.finalize(this);
  }
  [Symbol.dispose]() {
    hooks.dispose(this);
  }
}

@derive(Trace)
export class OrdinaryMortal extends OrdinaryNode {
  [finalize]() {
    hooks.finalize(this);
  }
  [Symbol.dispose]() {
    hooks.dispose(this);
  }
}

export type Mortal = PackedMortal | OrdinaryMortal;

export const MORTALS = [
  { kind: "packed", node: (id: number, next: Link = null) => new PackedMortal(id, next) },
  { kind: "ordinary", node: (id: number, next: Link = null) => new OrdinaryMortal(id, next) },
  { kind: "mixed", node: (id: number, next: Link = null) => new (id % 2 ? PackedMortal : OrdinaryMortal)(id, next) },
];

/** Returns a log with "f1" for finalizing object 1 and "d1" for disposing it. `also` runs after each entry. */
export function logHooks(also: Partial<typeof hooks> = {}) {
  const log: string[] = [];
  hooks.finalize = (self) => (log.push(`f${self.id}`), also.finalize?.(self));
  hooks.dispose = (self) => (log.push(`d${self.id}`), also.dispose?.(self));
  return log;
}

/** Stands for a class of some library, whose objects point to each other with plain references. */
export class Foreign {
  next: unknown = null;
  other: unknown = null;
  constructor(public id: number) {}
}
implementTrace(Foreign, ({ next, other }, visitor) => visitor.visit([next, other]));

/** An object that runs `action` once, when it is measured. */
export function trap(action) {
  let isSprung = false;
  const get = (target, key) => (key === "item" && !isSprung && ((isSprung = true), action()), target[key]);
  return new Proxy(new Box(1), { get });
}
