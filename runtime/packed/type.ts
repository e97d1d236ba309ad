import type { Arena } from "../arena.js";
import type { Layout } from "../raw/layout.js";
import type { PackedRef } from "../references.js";

/** One kind of object in linear memory: a packed class, a string or a container. */
export class PackedType {
  /** The heap that last allocated one, by its serial so as not to keep it alive, and the header that it used. */
  lastArena = -1;
  lastHeader = 0;

  // Declared, so that each is stored once and V8 can treat it as a constant.
  declare readonly name: string;
  declare readonly layout: Layout;
  declare readonly words: number;
  /** Makes the `value` of a reference. */
  declare readonly open: (gc: PackedRef) => unknown;

  constructor(name: string, layout: Layout, open: (gc: PackedRef) => unknown) {
    this.name = name;
    this.layout = layout;
    this.words = layout.words;
    this.open = open;
  }

  /** For an object that has come from another heap, and whose data depends on where things were. */
  afterMoving?(arena: Arena, address: number): void;
}
