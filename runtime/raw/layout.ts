import { Contents, Role, Sequence } from "./encoding.js";

/** The `pointerMask` of any layout but a simple record's. A real mask is never negative. */
export const enum Mask {
  Other = -1,
  /** A sequence of data. */
  Data = -3,
  /** A sequence of plain pointers. */
  Pointers = -5,
}

/** The bytes of so many elements fit a small integer. */
const SHORT_SEQUENCE = 1 << 26;

/** All that the collector knows about one kind of object. An object's header is the index of its layout. */
export class Layout {
  /** For a record of up to 31 words with only plain pointers, which most objects are: a bit at each one's offset. */
  declare readonly pointerMask: number;

  private constructor(
    /** The size with the header, and without the elements of a sequence. */
    readonly words: number,
    /** Word offsets of pointer slots. */
    readonly pointers: readonly number[],
    /** Word offsets of tagged slots. */
    readonly tagged: readonly number[],
    /** Zero unless this is a sequence. */
    readonly elementBytes: number,
    readonly elements: Contents,
    readonly role: Role = Role.None,
  ) {
    const isSimple = words <= 31 && tagged.length === 0 && elementBytes === 0 && role === Role.None;
    const isPlainSequence = elementBytes > 0 && role === Role.None && elements !== Contents.Tagged;
    const sequenceMask = elements === Contents.Data ? Mask.Data : Mask.Pointers;
    if (isSimple) this.pointerMask = pointers.reduce((mask, offset) => mask | (1 << offset), 0);
    else this.pointerMask = isPlainSequence ? sequenceMask : Mask.Other;
  }

  static record(words: number, pointers: readonly number[], tagged: readonly number[]): Layout {
    return new Layout(words, pointers, tagged, 0, Contents.Data);
  }

  static sequence(elementBytes: number, elements: Contents): Layout {
    return new Layout(Sequence.FirstWord, [], [], elementBytes, elements);
  }

  withRole(role: Role): Layout {
    return new Layout(this.words, this.pointers, this.tagged, this.elementBytes, this.elements, role);
  }

  wordsFor(length: number): number {
    const { words, elementBytes } = this;
    // Dividing would take the size through floating point.
    return length >>> 0 === length && length < SHORT_SEQUENCE
      ? words + ((length * elementBytes + 3) >> 2)
      : words + Math.ceil((length * elementBytes) / 4);
  }

  sizeAt(words: Int32Array, address: number): number {
    return this.elementBytes === 0 ? this.words : this.wordsFor(words[address + Sequence.LengthWord]);
  }
}
