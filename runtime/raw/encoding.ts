// Linear memory is an array of 32-bit words, and an address is the index of an object's header word.
// These are const enums so that hot loops see literals; V8 does not fold imported constants.

/** What a pointer slot can hold. Positive values are addresses. */
export const enum Word {
  Null = 0,
  Undefined = -1,
  /** This and all below it are handles: they name something outside linear memory, and never move. */
  FirstHandle = -2,
  FirstAddress = 1,
}

/**
 * The high word of a tagged slot. Each is a NaN pattern that no stored number has, since NaN is stored in one form.
 * Under the first three, the low word is a pointer slot.
 */
export const enum SlotTag {
  Reference = 0x7ffc0000,
  String = 0x7ffc0001,
  Boxed = 0x7ffc0002,
  Boolean = 0x7ffc0004,
  NaN = 0x7ff80000,
}

export function tagsPointer(highWord: number): boolean {
  return (highWord & ~3) === SlotTag.Reference;
}

/** What the collector must look for in a slot. */
export const enum Contents {
  Data,
  Pointer,
  Tagged,
}

/** How a full collection treats an object beyond following its pointers. A young one ignores this. */
export const enum Role {
  None,
  /** It is handed to the layer above, which decides what its entries keep alive. */
  WeakTable,
  /** Its elements are adjusted but not followed. */
  WeakElements,
}

/** An array or a string is a header, a length, and then its elements. */
export const enum Sequence {
  LengthWord = 1,
  FirstWord = 2,
  FirstByte = 8,
  /** Byte offsets inside one object stay unsigned 32-bit numbers. */
  MaxBytes = 0xffff_fff0,
  MaxLength = 0x7fff_ffff,
}
