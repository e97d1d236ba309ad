import { Contents, Role, Sequence } from "./encoding.js";

/** The `pointerMask` of a layout that needs more than its pointers followed. Bit 0 of a real mask would be the header. */
export const enum Mask {
  None = -1,
}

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
    this.pointerMask = isSimple ? pointers.reduce((mask, offset) => mask | (1 << offset), 0) : Mask.None;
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
    return this.words + Math.ceil((length * this.elementBytes) / 4);
  }

  sizeAt(words: Int32Array, address: number): number {
    return this.elementBytes === 0 ? this.words : this.wordsFor(words[address + Sequence.LengthWord]);
  }
}
