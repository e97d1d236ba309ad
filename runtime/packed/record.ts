import { Contents } from "../raw/encoding.js";
import { Layout } from "../raw/layout.js";
import type { Slot } from "./slot.js";

export interface Field {
  readonly name: string | symbol;
  readonly slot: Slot;
  /** In bytes from the header. */
  readonly offset: number;
}

const HEADER_BYTES = 4;

/** Places fields one at a time, each in the first gap that fits, so a subclass keeps the offsets of its base. */
export class RecordBuilder {
  readonly fields: Field[] = [];
  private readonly isTaken: boolean[] = new Array<boolean>(HEADER_BYTES).fill(true);

  /** Returns the field's offset. */
  add(name: string | symbol, slot: Slot): number {
    // Objects are aligned to 4 bytes only, so aligning an 8-byte field further would gain nothing.
    const alignment = Math.min(slot.bytes, 4);
    let offset = HEADER_BYTES;
    while (this.isTaken.slice(offset, offset + slot.bytes).includes(true)) offset += alignment;
    for (let byte = offset; byte < offset + slot.bytes; byte++) this.isTaken[byte] = true;
    this.fields.push({ name, slot, offset });
    return offset;
  }

  toLayout(): Layout {
    const wordsHolding = (contents: Contents): number[] =>
      this.fields.filter((field) => field.slot.contents === contents).map((field) => field.offset >>> 2);
    const words = Math.ceil(this.isTaken.length / 4);
    return Layout.record(words, wordsHolding(Contents.Pointer), wordsHolding(Contents.Tagged));
  }
}
