import { VecWord } from "../../packed/array.js";
import { ref } from "../../packed/pointer-slots.js";
import { Sequence, Word } from "../../raw/encoding.js";
import { Traversal } from "../../references/frames.js";
import { home } from "../../references/home.js";
import { memory } from "../../references/home-memory.js";
import { PackedRef } from "../../references/references.js";
import { absent } from "./codecs.js";
import { isVec } from "./tables.js";
import { type Hybrid, unpin } from "./values.js";

// Iterators over an array or a vector, all but the last only for a loop in which nothing can collect. V8 spares making one only
// if it inlines all of it, so each is short, and has no base class.

const vecs = isVec(ref);

export type CursorClass = new (list: number) => Iterable<unknown>;

interface State {
  list: number;
  index: number;
}

function cursorClass(next: (this: State) => IteratorResult<unknown>): CursorClass {
  function Cursor(this: State, list: number): void {
    this.list = list;
    this.index = 0;
  }
  Object.assign(Cursor.prototype as object, { next, ...ITSELF });
  return Cursor as unknown as CursorClass;
}

function itself<T>(this: T): T {
  return this;
}

/** A cursor stands in for a view, of which the loop may go on to ask for the very iterator that the cursor is. */
export const ITSELF = { [Symbol.iterator]: itself, keys: itself, values: itself, entries: itself };

export function cursorOver(load: (list: number, index: number) => unknown): CursorClass {
  return cursorClass(function () {
    const done = this.index >= memory.words[this.list + Sequence.LengthWord];
    return { done, value: done ? undefined : load(this.list, this.index++) } as IteratorResult<unknown>;
  });
}

export function entryCursorOver(load: (list: number, index: number) => unknown): CursorClass {
  return cursorClass(function () {
    const { list, index } = this;
    const done = index >= memory.words[list + Sequence.LengthWord];
    return { done, value: done ? undefined : [this.index++, load(list, index)] } as IteratorResult<unknown>;
  });
}

function pointerAt(list: number, index: number): number {
  const { words } = memory;
  return words[(vecs[words[list]] ? words[list + VecWord.Elements] : list) + index + Sequence.FirstWord];
}

export const ReferenceCursor: CursorClass = cursorClass(function () {
  const done = this.index >= memory.words[this.list + Sequence.LengthWord];
  const pointer = done ? Word.Null : pointerAt(this.list, this.index++);
  return { done, value: pointer > 0 ? pointer : pointer < 0 ? absent(pointer) : null } as IteratorResult<unknown>;
});

/** Gives references as objects. */
export const BoxingCursor: CursorClass = cursorClass(function () {
  const { arena } = home;
  const done = this.index >= memory.words[this.list + Sequence.LengthWord];
  const pointer = done ? Word.Null : pointerAt(this.list, this.index++);
  const value = pointer > 0 ? new PackedRef(arena, arena.epoch, pointer) : pointer < 0 ? absent(pointer) : null;
  return { done, value } as IteratorResult<unknown>;
});

/** For a loop that may collect, and has the cursor in a slot of its frame. A collection makes a view of its address. */
export function waitingCursorOver(
  lengthOf: (list: Hybrid) => number,
  get: (list: Hybrid, index: number) => unknown,
): new (list: Hybrid) => Iterable<unknown> {
  function Cursor(this: Traversal & { index: number }, list: Hybrid): void {
    this.view = list;
    this.index = 0;
  }
  function next(this: Traversal & { index: number }): IteratorResult<unknown> {
    const list = unpin(this.view);
    const done = this.index >= lengthOf(list);
    return { done, value: done ? undefined : get(list, this.index++) } as IteratorResult<unknown>;
  }
  Cursor.prototype = Object.assign(Object.create(Traversal.prototype) as object, { next, ...ITSELF });
  return Cursor as unknown as ReturnType<typeof waitingCursorOver>;
}
