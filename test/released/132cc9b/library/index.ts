import {
  derive,
  EmptyTrace,
  finalize,
  type Gc,
  type GcMap,
  type GcVec,
  type Heap,
  type i32,
  Packed,
  Trace,
  type u8,
} from "derive-trace";

export const events: string[] = [];

@derive(Trace, Packed)
export class Link {
  #tag: u8 = 7;
  constructor(
    public weight: i32,
    public next: Gc<Link> | null,
  ) {}
  describe(): string {
    return `${this.weight}/${this.#tag}`;
  }
}

@derive(Trace, Packed)
export class Pair {
  constructor(
    public key: i32,
    public ratio: number,
    public next: Gc<Pair> | null,
  ) {}
  sum(): number {
    return this.key + (this.next?.value.sum() ?? 0);
  }
}

@derive(Trace, Packed)
export class Cell<T> {
  state: "new" | "old" = "new";
  constructor(
    public item: T,
    public name: string,
  ) {}
}

@derive(EmptyTrace)
export class Label {
  text = "label";
}

export type Tree = { kind: "leaf"; text: Gc<string> } | { kind: "fork"; children: Tree[] };

@derive(Trace)
export class Shelf {
  #hidden: Gc<string>[] = [];
  byName: Record<string, Gc<string> | number> = {};
  members = new Set<Gc<Label>>();
  label = new Label();
  constructor(public tree: Tree) {}
  hide(text: Gc<string>): void {
    this.#hidden.push(text);
  }
  get hidden(): string {
    return this.#hidden.map((text) => text.value).join();
  }
}

@derive(Trace)
export class Resource {
  owner: Gc<Shelf> | null = null;
  constructor(readonly name: string) {}
  [finalize](): void {
    events.push(`finalize ${this.name}`);
  }
  [Symbol.dispose](): void {
    events.push(`dispose ${this.name}`);
  }
}

export function chain(heap: Heap, length: number): Gc<Pair> | null {
  return length === 0 ? null : heap.alloc(new Pair(length, length / 2, chain(heap, length - 1)));
}

export function double(first: Gc<Pair> | null, limit: number): number {
  let total = 0;
  for (let pair = first; pair !== null; pair = pair.value.next) {
    pair.value.key *= 2;
    total += pair.value.key + pair.value.ratio;
    if (total > limit) throw new RangeError(`${total} is too heavy.`);
  }
  return total;
}

export function fill(numbers: GcVec<i32>, count: number): number {
  for (let index = 0; index < count; index++) numbers.value.push(index * index);
  let total = 0;
  for (const each of numbers.value) total += each;
  return total;
}

export function tally(heap: Heap, words: string[]): GcMap<string, i32> {
  const counts = heap.allocMap<string, i32>();
  for (const word of words) counts.value.set(word, (counts.value.get(word) ?? 0) + 1);
  return counts;
}

export function pause(heap: Heap): void {
  heap.safepoint();
}
