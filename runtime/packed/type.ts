import type { Layout } from "../raw/layout.js";
import type { PackedRef } from "../references.js";

let nextSerial = 0;

/** One kind of object in linear memory: a packed class, a string or a container. */
export class PackedType {
  readonly serial: number = nextSerial++;

  constructor(
    readonly name: string,
    readonly layout: Layout,
    /** Makes the `value` of a reference. */
    readonly open: (gc: PackedRef) => unknown,
  ) {}
}
