import type { Slot } from "../../packed/slot.js";
import { Word } from "../../raw/encoding.js";
import type { Arena } from "../../references/arena.js";
import { PackedRef } from "../../references/references.js";
import { Journal } from "./journal.js";

export const enum Header {
  /** No object has it, so a copy gives up if it meets a class that it was not bound to. */
  None = -2,
}

const GIVE_UP = new Error("Code on bare addresses gave up.");

/** One transaction runs at a time, since none calls out. */
const current = new Journal();
// Apart from the export, which in CommonJS is a property to be loaded at every store.
export const journal: Journal = current;

export function giveUp(): never {
  throw GIVE_UP;
}

/** Null, undefined and handles have no header, so the one test refuses them along with other classes. */
export function open(arena: Arena, header: number, object: number): number {
  return arena.words[object] === header ? object : giveUp();
}

export function same(a: number, b: number): boolean {
  return a === b || (a <= Word.FirstHandle && b <= Word.FirstHandle && giveUp());
}

export function exists(pointer: number): boolean {
  return pointer !== Word.Null && pointer !== Word.Undefined;
}

export function orDefault(pointer: number, fallback: number): number {
  return pointer === Word.Undefined ? fallback : pointer;
}

export function allocate(arena: Arena, header: number, size: number): number {
  return header === Header.None ? giveUp() : arena.allocate(header, size);
}

// Fields of an object that has been opened or allocated.

export function load(arena: Arena, word: number): number {
  return arena.words[word];
}

export function init(arena: Arena, word: number, value: number): void {
  arena.words[word] = value;
}

export function store(arena: Arena, word: number, value: number): number {
  if (word < current.end) current.record(arena.words, word);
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
  const word = object + (offset >>> 2);
  if (word < current.end) current.record(arena.words, word);
  if (slot.bytes === 8 && word < current.end) current.record(arena.words, word + 1, ~(word + 1));
  slot.write(new PackedRef(arena, arena.epoch, object), offset, value);
  return value;
}
