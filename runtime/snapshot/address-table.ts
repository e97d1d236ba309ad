import { Word } from "../raw/encoding.js";

const PAGE_BITS = 10;
const PAGE_WORDS = 1 << PAGE_BITS;

/** An address for each address, null at first. It is made a page at a time, so a small graph costs little in any heap. */
export class AddressTable {
  private readonly pages: (Int32Array | undefined)[] = [];

  get(address: number): number {
    return this.pages[address >>> PAGE_BITS]?.[address % PAGE_WORDS] ?? Word.Null;
  }

  set(address: number, value: number): void {
    (this.pages[address >>> PAGE_BITS] ??= new Int32Array(PAGE_WORDS))[address % PAGE_WORDS] = value;
  }
}
