import { blocksFor, hasBit, nextSetBit, setBit } from "./bits.js";
import { Contents, Sequence, tagsPointer, Word } from "./encoding.js";
import type { Layout } from "./layout.js";
import type { Space } from "./space.js";

/**
 * Checks a space between collections: objects tile it exactly, every pointer names one of them or a handle in use, and
 * every pointer from an old object to a young one is remembered. Returns a test for the start of an object.
 */
export function verifySpace(space: Space, isHandleInUse: (handle: number) => boolean): (address: number) => boolean {
  const { words, layouts, top, youngStart, remembered } = space;
  const starts = findObjects(space);
  const isObject = (address: number): boolean => address > 0 && address < top && hasBit(starts, address);
  for (let address = nextSetBit(starts, 0, top); address < top; address = nextSetBit(starts, address + 1, top)) {
    forEachPointerSlot(words, address, layouts[words[address]], (slot) => {
      const pointer = words[slot];
      const isSound = pointer > 0 ? isObject(pointer) : pointer > Word.FirstHandle || isHandleInUse(pointer);
      if (!isSound) throw corruption(`word ${slot - address} of the object at ${address} points to no object`);
      if (address < youngStart && pointer >= youngStart && !hasBit(remembered, slot)) {
        throw corruption(`word ${slot - address} of the old object at ${address} points to a young one, unremembered`);
      }
    });
  }
  // The bitmap covers all that is reserved, which can be far more than has ever been used. One block more shows an overrun.
  const marks = space.marks.subarray(0, blocksFor(Math.max(top, space.touchedWords)) + 1);
  if (marks.some((block) => block !== 0)) throw corruption("a mark outlived its collection");
  return isObject;
}

export function corruption(finding: string): Error {
  return new Error(`The heap is corrupt: ${finding}.`);
}

/** Calls `visit` for each slot of an object that holds a pointer now. For all but the collector's own hot loops. */
export function forEachPointerSlot(
  words: Int32Array,
  address: number,
  layout: Layout,
  visit: (slot: number) => void,
): void {
  const visitTagged = (slot: number): void => {
    if (tagsPointer(words[slot + 1])) visit(slot);
  };
  for (const offset of layout.pointers) visit(address + offset);
  for (const offset of layout.tagged) visitTagged(address + offset);
  if (layout.elements === Contents.Data) return;
  const visitElement = layout.elements === Contents.Pointer ? visit : visitTagged;
  const end = address + layout.sizeAt(words, address);
  for (let slot = address + Sequence.FirstWord; slot < end; slot += layout.elementBytes / 4) visitElement(slot);
}

function findObjects({ words, layouts, top }: Space): Int32Array {
  const starts = new Int32Array(blocksFor(top));
  for (let address: number = Word.FirstAddress; address < top;) {
    const layout: Layout | undefined = layouts[words[address]];
    if (layout === undefined) throw corruption(`the object at ${address} has the unknown header ${words[address]}`);
    const size = layout.sizeAt(words, address);
    if (!(size >= layout.words && address + size <= top)) {
      throw corruption(`the object at ${address} has the impossible size of ${size} words`);
    }
    setBit(starts, address);
    address += size;
  }
  return starts;
}
