import { Word } from "../raw/encoding.js";
import type { Forwarding } from "../raw/forwarding.js";

const BITS = 10;

/** The addresses of the short strings that have been stored lately, by a hash of their texts. It keeps none alive. */
export class StoredStrings {
  /** Pairs of a hash and an address. */
  private readonly entries = new Int32Array(2 << BITS);

  get(hash: number): number {
    const at = placeOf(hash);
    return this.entries[at] === hash ? this.entries[at + 1] : Word.Null;
  }

  set(hash: number, address: number): void {
    const at = placeOf(hash);
    this.entries[at] = hash;
    this.entries[at + 1] = address;
  }

  forward(forwarding: Forwarding): void {
    const { entries } = this;
    for (let at = 1; at < entries.length; at += 2) entries[at] = forwarding.find(entries[at]) ?? Word.Null;
  }
}

function placeOf(hash: number): number {
  return (hash >>> (32 - BITS)) << 1;
}
