import type { Class } from "./annotations.js";
import type { Arena } from "./arena.js";
import { arenaOfAllocator } from "./arena-allocator.js";
import { definedPackedClass } from "./packed/classes.js";
import { decodeRef } from "./packed/pointer-slots.js";
import type { Slot } from "./packed/slot.js";
import type { PackedType } from "./packed/type.js";
import { Word } from "./raw/encoding.js";
import { IntStack } from "./raw/int-stack.js";
import { PackedRef } from "./references.js";

// What the optimiser's functions run on. Such a function does all its work on bare addresses, calls no user code, and
// is a transaction: at anything unforeseen it throws, its effects are undone, and the function that the user wrote runs
// in its place. So it needs to get no error right, only to notice that there would be one.

/** What a function was compiled for: a class's name, its size in words, and the fields that it uses. */
export type ClassPlan = readonly [
  name: string,
  words: number,
  fields: readonly (readonly [name: string, slot: string, offset: number])[],
  allocated?: Class,
];

/** A function that keeps giving up has met data that it was not compiled for, and is no longer tried. */
const MOST_ABORTS = 8;
/** In words. A function that overwrites more than this leaves the work to the original. */
const LONGEST_JOURNAL = 1 << 25;
/** No object has this header, so a function gives up if it meets a class that it was not bound to. */
const NO_HEADER = -2;
const GIVE_UP = new Error("A function on bare addresses gave up.");

// One transaction runs at a time, since none calls out.
const journal = new IntStack();
const transaction = { start: 0 };
let nextRegion = 0;

/** One function's headers in one heap. */
export interface Binding {
  readonly arena: Arena;
  readonly headers: readonly number[];
  readonly knownTypes: number;
}

/** The way into one optimised function. */
export class Region {
  private readonly index = nextRegion++;
  private aborts = 0;
  private isRunning = false;

  constructor(
    private readonly mutates: boolean,
    private readonly describe: () => readonly ClassPlan[],
    /** The module-level heaps that the function allocates in. */
    private readonly heaps?: () => readonly unknown[],
  ) {}

  /** `source` is a heap, or a reference into one. Undefined means that the original must run. */
  enter(source: unknown): Binding | undefined {
    if (this.aborts >= MOST_ABORTS) return undefined;
    const arena = source instanceof PackedRef ? source.arena : (arenaOfAllocator(source) ?? this.ownArena());
    if (arena === undefined) return undefined;
    let binding = arena.bindings[this.index];
    if (binding?.knownTypes !== arena.types.length) binding = arena.bindings[this.index] = this.tryToBind(arena);
    if (!this.mutates || binding === undefined) return binding;
    if (arena.marker.isActive || arena.epoch < arena.writableFrom) return undefined;
    transaction.start = arena.top;
    journal.length = 0;
    this.isRunning = true;
    return binding;
  }

  /** Takes the function's result, and keeps its effects. */
  commit<T>(result: T): T {
    if (this.mutates) {
      this.isRunning = false;
      journal.clear();
    }
    return result;
  }

  abort(binding: Binding): void {
    this.aborts++;
    if (!this.isRunning) return;
    const { words, top } = binding.arena;
    while (journal.length > 0) {
      const word = journal.pop();
      words[word] = journal.pop();
    }
    words.fill(0, transaction.start, top);
    binding.arena.top = transaction.start;
    this.commit(undefined);
  }

  private ownArena(): Arena | undefined {
    try {
      return arenaOfAllocator(this.heaps?.()[0]);
    } catch {
      return undefined;
    }
  }

  /** A class or a heap may not be defined yet, or may be one that a shared heap refuses. */
  private tryToBind(arena: Arena): Binding | undefined {
    try {
      for (const heap of this.heaps?.() ?? []) sameHeap(arena, heap);
      return this.bind(arena);
    } catch {
      this.aborts++;
      return undefined;
    }
  }

  private bind(arena: Arena): Binding {
    const headers = this.describe().map((plan) => {
      const allocated = plan[3] && definedPackedClass(plan[3]);
      const type = plan[3] ? allocated?.type : arena.types.find((each) => fits(each, plan));
      const isUsable =
        type !== undefined &&
        fits(type, plan) &&
        (!allocated || (!allocated.hasHooks && allocated.fields.length === plan[2].length));
      return isUsable ? arena.headerOf(type) : NO_HEADER;
    });
    return { arena, headers, knownTypes: arena.types.length };
  }
}

/** The layout is the runtime's to choose, so the one that the function assumes is checked. */
function fits({ form, name, words }: PackedType, [plannedName, plannedWords, fields]: ClassPlan): boolean {
  if (form.kind !== "class" || name !== plannedName || words !== plannedWords) return false;
  return fields.every(([field, slot, offset]) =>
    form.packedClass.fields.some((each) => each.name === field && each.slot.name === slot && each.offset === offset),
  );
}

export function giveUp(): never {
  throw GIVE_UP;
}

// Arguments and results.

export function toPointer(arena: Arena, value: unknown): number {
  if (value instanceof PackedRef && value.arena === arena) return value.locate();
  return value === null ? Word.Null : value === undefined ? Word.Undefined : giveUp();
}

export function toNumber(value: unknown): number {
  return typeof value === "number" ? value : giveUp();
}

export function toBoolean(value: unknown): boolean {
  return typeof value === "boolean" ? value : giveUp();
}

export function sameHeap(arena: Arena, heap: unknown): void {
  if (arenaOfAllocator(heap) !== arena) giveUp();
}

/** A function that hands back an argument hands back that very reference, which its caller may have rooted. */
export function toReference(arena: Arena, pointer: number, ...returnable: unknown[]): unknown {
  for (let index = 0; index < returnable.length; index++) {
    const argument = returnable[index];
    if (argument instanceof PackedRef && argument.address === pointer) return argument;
  }
  return decodeRef(arena, pointer);
}

// Objects. Null, undefined and handles have no header, so the one test refuses them along with other classes.

export function open(arena: Arena, header: number, object: number): number {
  return arena.words[object] === header ? object : giveUp();
}

export function same(a: number, b: number): boolean {
  return a === b || (a <= Word.FirstHandle && b <= Word.FirstHandle && giveUp());
}

export function exists(pointer: number): boolean {
  return pointer !== Word.Null && pointer !== Word.Undefined;
}

export function allocate(arena: Arena, header: number, size: number): number {
  return header === NO_HEADER ? giveUp() : arena.allocate(header, size);
}

// Fields of an object that has been opened or allocated.

export function load(arena: Arena, word: number): number {
  return arena.words[word];
}

export function init(arena: Arena, word: number, value: number): void {
  arena.words[word] = value;
}

export function store(arena: Arena, word: number, value: number): number {
  remember(arena, word);
  arena.words[word] = value;
  return value;
}

export function storePointer(arena: Arena, object: number, offset: number, pointer: number): number {
  // No marking is under way, so the barrier is only for what may be young.
  if (object < arena.barrierEnd && (pointer >= arena.youngStart || pointer <= Word.FirstHandle))
    arena.recordStore(object, object + offset, pointer, arena.rememberedPointers);
  return store(arena, object + offset, pointer);
}

export function loadDouble(arena: Arena, word: number): number {
  return arena.bytes.getFloat64(word * 4, true);
}

export function loadSlot(arena: Arena, slot: Slot, object: number, offset: number): unknown {
  return slot.read(new PackedRef(arena, arena.epoch, object), offset);
}

export function storeSlot(arena: Arena, slot: Slot, object: number, offset: number, value: unknown): unknown {
  remember(arena, object + (offset >>> 2));
  if (slot.bytes === 8) remember(arena, object + (offset >>> 2) + 1);
  slot.write(new PackedRef(arena, arena.epoch, object), offset, value);
  return value;
}

/** What the transaction allocated is undone by moving the top back. */
function remember(arena: Arena, word: number): void {
  if (word >= transaction.start) return;
  const { length } = journal;
  const items = length < journal.items.length ? journal.items : longerJournal();
  items[length] = arena.words[word];
  items[length + 1] = word;
  journal.length = length + 2;
}

function longerJournal(): Int32Array {
  return journal.length >= LONGEST_JOURNAL ? giveUp() : journal.reserve(2);
}

export function orDefault(pointer: number, fallback: number): number {
  return pointer === Word.Undefined ? fallback : pointer;
}
