import { Word } from "./encoding.js";
import type { Space } from "./space.js";
import { forEachPointerSlot } from "./verify.js";

export interface Translation {
  header(header: number): number;
  handle(handle: number): number;
  /** Called for each object once it is in place. */
  arrived?(address: number): void;
}

/** Appends all the objects of a compacted space to another, which has room for them. Returns how far they moved. */
export function transplant(source: Space, target: Space, translation: Translation): number {
  const start = target.top;
  const distance = start - Word.FirstAddress;
  if (source.top === Word.FirstAddress) return distance;
  const { words } = target;
  words.set(source.words.subarray(Word.FirstAddress, source.top), start);
  target.top = source.top + distance;
  const adjust = (slot: number): void => {
    const pointer = words[slot];
    if (pointer > 0) words[slot] = pointer + distance;
    else if (pointer <= Word.FirstHandle) words[slot] = translation.handle(pointer);
  };
  for (let address = start; address < target.top;) {
    const layout = source.layouts[words[address]];
    words[address] = translation.header(words[address]);
    forEachPointerSlot(words, address, layout, adjust);
    translation.arrived?.(address);
    address += layout.sizeAt(words, address);
  }
  return distance;
}
