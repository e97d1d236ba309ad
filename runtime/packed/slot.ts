import { Contents, tagsPointer, Word } from "../raw/encoding.js";
import type { PackedRef } from "../references/references.js";

let nextSerial = 0;

/**
 * How one field or element is stored. `offset` is in bytes from the header of the object that `gc` names.
 *
 * Both methods check `gc`. `write` does so after the last step that can run user code, and changes nothing if it
 * throws. An operation of several steps passes its values through `admit` first, and then runs no user code at all.
 * Each kind has its own function bodies, so that V8 keeps separate feedback for them.
 */
export class Slot<T = unknown> {
  readonly serial: number = nextSerial++;

  constructor(
    readonly name: string,
    readonly bytes: number,
    readonly contents: Contents,
    readonly read: (gc: PackedRef, offset: number) => T,
    readonly write: (gc: PackedRef, offset: number, value: unknown) => void,
    /** As `write`, for an object that was reserved with no user code run since, and so needs no check or barrier. */
    readonly init: (gc: PackedRef, offset: number, value: unknown) => void = write,
  ) {}
}

export function wordAt(gc: PackedRef, offset: number): number {
  return gc.locate() + (offset >>> 2);
}

/** What a slot points to, as the collector sees it; null if it holds data. */
export function pointerIn({ contents }: Slot, gc: PackedRef, offset: number): number {
  const { words } = gc.arena;
  const word = wordAt(gc, offset);
  return contents === Contents.Pointer || (contents === Contents.Tagged && tagsPointer(words[word + 1]))
    ? words[word]
    : Word.Null;
}

export function byteAt(gc: PackedRef, offset: number): number {
  return gc.locate() * 4 + offset;
}

export function wordToWrite(gc: PackedRef, offset: number): number {
  return gc.locateToWrite() + (offset >>> 2);
}

export function byteToWrite(gc: PackedRef, offset: number): number {
  return gc.locateToWrite() * 4 + offset;
}
