import { ArenaAllocator, arenaOfAllocator } from "../../allocation/arena-allocator.js";
import { Gc } from "../../api/gc.js";
import { referenceArray } from "../../packed/allocate-array.js";
import { type PackedClass, packedClassOf } from "../../packed/classes.js";
import { hasPackedForm, ref } from "../../packed/pointer-slots.js";
import { allocateSequence } from "../../packed/sequence.js";
import type { Slot } from "../../packed/slot.js";
import { Sequence, Word } from "../../raw/encoding.js";
import { forgetting, home, settleIn } from "../../references/home.js";
import { memory } from "../../references/home-memory.js";
import { isPlaced } from "./tables.js";
import { box, type Hybrid, unbox } from "./values.js";

const { alloc, allocArray } = ArenaAllocator.prototype;

/** One that is `isHybrid` may have been given an address by the constructor. */
type StoredField = readonly [name: string, slot: Slot, offset: number, isHybrid?: boolean];

/** Allocates instances of one class, for generated code that copies their fields itself. */
export class AllocationSite {
  /** The class that has been found to have the planned layout. */
  private checked: PackedClass | undefined = undefined;
  /** Its constructor, while `header` is its header in the home. */
  private owner: unknown = undefined;
  private header = 0;
  private readonly willNote = forgetting(() => (this.owner = undefined));
  declare private readonly words: number;
  declare private readonly plan: readonly StoredField[];

  constructor(words: number, plan: readonly StoredField[]) {
    this.words = words;
    this.plan = plan;
  }

  /**
   * The address of a new object, whose every field the caller must fill. With zero, the caller must use `allocate`. That
   * should stay rare: once V8 has seen an instance go there, it no longer spares the making of any.
   */
  reserve(heap: ArenaAllocator, type: unknown): number {
    const { arena } = home;
    const address = arena.top;
    const top = address + this.words;
    if (top > arena.end || heap.alloc !== alloc || heap !== home.allocator || type !== this.owner)
      return this.reserveSlowly(heap, type) | 0;
    arena.top = top;
    memory.words[address] = this.header;
    return address;
  }

  /** Whether `reserve` may do for an instance with this constructor. */
  takes(type: unknown): boolean {
    return this.checked !== undefined && this.checked.owner === type;
  }

  /** Allocates as written, and sees whether `reserve` can do the next. */
  allocate(heap: ArenaAllocator, instance: Record<string, unknown>): Hybrid {
    for (const [name, , , isHybrid] of this.plan) if (isHybrid) instance[name] = box(instance[name]);
    const reference = heap.alloc(instance);
    const packedClass = packedClassOf(instance);
    if (packedClass !== undefined && packedClass !== this.checked && this.fits(packedClass)) this.checked = packedClass;
    return unbox(reference);
  }

  private reserveSlowly(heap: ArenaAllocator, type: unknown): number {
    const { checked } = this;
    const arena = arenaOfAllocator(heap);
    if (checked === undefined || checked.owner !== type || arena === undefined || !settleIn(arena)) return 0;
    const { address } = arena.reserve(checked.type);
    this.willNote();
    this.header = arena.words[address];
    this.owner = type;
    home.allocator = heap;
    return address;
  }

  /** The layout is the runtime's to choose, so the one that the compiler has assumed is checked. */
  private fits({ fields, type, hasHooks }: PackedClass): boolean {
    const isSameSize = type.words === this.words && fields.length === this.plan.length;
    return !hasHooks && isSameSize && this.plan.every((planned, index) => isPlaced(planned, fields[index]));
  }
}

/** `heap.allocArray(items)`, for an array of hybrid references. */
export function allocateHybrids(heap: ArenaAllocator, items: readonly Hybrid[]): Hybrid {
  const { length } = items;
  let isBare = heap.allocArray === allocArray;
  for (let index = 0; isBare && index < length; index++)
    isBare = typeof items[index] === "number" || items[index] === null;
  if (!isBare || (heap !== home.allocator && arenaOfAllocator(heap) !== home.arena)) {
    const withSlot = heap as { allocArray(items: unknown[], slot: Slot): unknown };
    return unbox(withSlot.allocArray(Array.from(items, box), ref));
  }
  const address = allocateSequence(home.arena, referenceArray, length);
  const { words } = memory;
  for (let index = 0; index < length; index++)
    words[address + Sequence.FirstWord + index] = ((items[index] as number | null) ?? Word.Null) | 0;
  return address;
}

/** Whether a tagged slot takes the value without running any of the user's code. */
export function isInert(value: unknown): boolean {
  return hasPackedForm(value) || value === null || value instanceof Gc;
}
