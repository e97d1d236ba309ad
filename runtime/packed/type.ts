import type { Layout } from "../raw/layout.js";
import type { Arena, ObjectType } from "../references/arena.js";
import type { PackedRef } from "../references/references.js";
import type { PackedClass } from "./classes.js";
import type { MapKind } from "./map-table.js";
import type { Slot } from "./slot.js";

/** What a type is, for all that must look inside objects or name their types to another thread or process. */
export type Form =
  | { readonly kind: "class"; readonly packedClass: PackedClass }
  | { readonly kind: "string" }
  | { readonly kind: "array" | "weak-array" | "vec"; readonly slot: Slot }
  | { readonly kind: "map" | "weak-map"; readonly mapKind: () => MapKind }
  | { readonly kind: "uninitialised"; readonly of: PackedType };

/** One kind of object in linear memory: a packed class, a string or a container. */
export class PackedType implements ObjectType {
  lastArena = -1;
  lastHeader = 0;

  // Declared, so that each is stored once and V8 can treat it as a constant.
  declare readonly name: string;
  declare readonly layout: Layout;
  declare readonly words: number;
  declare readonly open: (gc: PackedRef) => unknown;
  declare readonly form: Form;

  constructor(name: string, layout: Layout, open: (gc: PackedRef) => unknown, form: Form) {
    this.name = name;
    this.layout = layout;
    this.words = layout.words;
    this.open = open;
    this.form = form;
  }
}

/** By header. The layer below knows less of a type, but every one that it is given is made here. */
export function typesOf(arena: Arena): readonly PackedType[] {
  return arena.types as PackedType[];
}

export function typeAt(arena: Arena, address: number): PackedType {
  return typesOf(arena)[arena.words[address]];
}

/** The element slot of an array or a vector. */
export function elementSlotOf(list: PackedRef): Slot {
  return (typeAt(list.arena, list.locate()).form as { slot: Slot }).slot;
}
