import { Contents, Role, Sequence, tagsPointer } from "./encoding.js";

/** The `pointerMask` of any layout but a simple record's. A real mask is never negative. */
export const enum Mask {
  Other = -1,
  /** A sequence of data. */
  Data = -3,
  /** A sequence of plain pointers. */
  Pointers = -5,
  /** A record that would be simple but for its tagged slots. Each object has a mask of its own, from `maskAt`. */
  Varying = -7,
}

/** The bytes of so many elements fit a small integer. */
const SHORT_SEQUENCE = 1 << 26;

/** All that the collector knows about one kind of object. An object's header is the index of its layout. */
export class Layout {
  /** For a record of up to 31 words with only plain pointers, which most objects are: a bit at each one's offset. */
  declare readonly pointerMask: number;
  /** The bits that every object of a varying record has. */
  declare private readonly fixedMask: number;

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
    const fitsMask = words <= 31;
    this.fixedMask = fitsMask ? pointers.reduce((mask, offset) => mask | (1 << offset), 0) : 0;
    if (role !== Role.None || !fitsMask || elements === Contents.Tagged) this.pointerMask = Mask.Other;
    else if (elementBytes > 0) this.pointerMask = elements === Contents.Data ? Mask.Data : Mask.Pointers;
    else this.pointerMask = tagged.length > 0 ? Mask.Varying : this.fixedMask;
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

  /** For a varying record: a bit at the offset of each slot that holds a pointer now. */
  maskAt(words: Int32Array, address: number): number {
    const { tagged } = this;
    let mask = this.fixedMask;
    for (let i = 0; i < tagged.length; i++) mask |= Number(tagsPointer(words[address + tagged[i] + 1])) << tagged[i];
    return mask;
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
