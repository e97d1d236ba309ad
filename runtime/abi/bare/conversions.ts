import { arenaOfAllocator } from "../../allocation/arena-allocator.js";
import { decodeRef } from "../../packed/pointer-slots.js";
import { Word } from "../../raw/encoding.js";
import type { Arena } from "../../references/arena.js";
import { PackedRef } from "../../references/references.js";
import { pinnedIn, self } from "../../references/view.js";
import { giveUp, open } from "./objects.js";

// What goes into a copy, and what comes out.

export function toPointer(arena: Arena, value: unknown): number {
  if (value instanceof PackedRef && value.arena === arena) return value.locate();
  return value === null ? Word.Null : value === undefined ? Word.Undefined : giveUp();
}

export function toObject(arena: Arena, header: number, view: unknown): number {
  return open(arena, header, toPointer(arena, pinnedIn(view) ?? giveUp()));
}

export function toNumber(value: unknown): number {
  return typeof value === "number" ? value : giveUp();
}

export function toBoolean(value: unknown): boolean {
  return typeof value === "boolean" ? value : giveUp();
}

export function toText(value: unknown): string {
  return typeof value === "string" ? value : giveUp();
}

/** An object whose field is read once, before the copy starts. A view could pass for it, and would see the copy's stores. */
export function ordinary(holder: object): object {
  return self in holder ? giveUp() : holder;
}

export function sameHeap(arena: Arena, heap: unknown): void {
  if (arenaOfAllocator(heap) !== arena) giveUp();
}

/**
 * A reference that went in comes out as that very reference, which the caller may have rooted. If two that went in
 * name the object, only the original code knows which one it is.
 */
export function toReference(arena: Arena, pointer: number, ...known: unknown[]): unknown {
  let found: PackedRef | undefined;
  for (let index = 0; index < known.length; index++) {
    const each = known[index];
    if (each instanceof PackedRef && each.address === pointer) found = (found ?? each) === each ? each : giveUp();
  }
  return found ?? decodeRef(arena, pointer);
}
