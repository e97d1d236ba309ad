import type { Lifetimes } from "../../lifetimes/lifetimes.js";
import { WeakCell } from "../../lifetimes/weak.js";
import { arrayType } from "../../packed/array.js";
import type { TypeFinder } from "../../packed/descriptor.js";
import { MapTable } from "../../packed/map-table.js";
import { string, tagged } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { type PackedType, typeAt, typesOf } from "../../packed/type.js";
import { adoptElements } from "../../packed/vec.js";
import { blocksFor, hasBit, setBit } from "../../raw/bits.js";
import { Contents, Sequence, SlotTag, tagsPointer, Word } from "../../raw/encoding.js";
import { IntStack } from "../../raw/int-stack.js";
import { Mask } from "../../raw/layout.js";
import type { Arena } from "../../references/arena.js";
import { PackedRef } from "../../references/references.js";
import type { SnapshotFile } from "../file.js";
import { malformed, STRETCH_WORDS, Stub, WEAK_TAG } from "../format.js";

/** Loads a file of version 1 into an empty arena, and returns its root. If it throws, the arena must be thrown away. */
export function readImage(lifetimes: Lifetimes, file: SnapshotFile, finder: TypeFinder): PackedRef {
  const { arena } = lifetimes.ordinary;
  arena.allocate(0, file.bodyWords);
  const descriptors = file.readInto(arena.words.subarray(Word.FirstAddress, arena.top));
  new ImageReader(lifetimes, findTypes(descriptors, finder)).read();
  return new PackedRef(arena, arena.epoch, Word.FirstAddress);
}

function findTypes(descriptors: readonly unknown[], finder: TypeFinder): PackedType[] {
  const types = descriptors.map((descriptor) => finder.find(descriptor));
  if (types.some(({ form }) => form.kind === "uninitialised" || form.kind === "weak-array"))
    malformed("it has a type that cannot be saved");
  return types;
}

/** Where one type keeps what must be checked, in words from the header; for a sequence, from each element. */
interface Checks {
  readonly references: readonly number[];
  readonly strings: readonly number[];
  readonly tagged: readonly number[];
}

class ImageReader {
  private readonly arena: Arena;
  private readonly words: Int32Array;
  private readonly end: number;
  /** The objects that may be pointed to. The arrays of a container are not among them. */
  private readonly starts: Int32Array;
  /** By the arena's headers. */
  private readonly checks: Checks[] = [];
  private readonly headers: number[];
  /** Containers, and objects with hooks. */
  private readonly unfinished = new IntStack();
  private readonly weakSlots = new IntStack();

  constructor(
    private readonly lifetimes: Lifetimes,
    private readonly types: readonly PackedType[],
  ) {
    const arena = (this.arena = lifetimes.ordinary.arena);
    this.words = arena.words;
    this.end = arena.top;
    this.starts = new Int32Array(blocksFor(this.end));
    this.headers = types.map((type) => arena.headerOf(type));
    for (const type of typesOf(arena)) this.checks.push(checksFor(type));
  }

  read(): void {
    this.findObjects();
    this.checkPointers();
    // Only now is it safe to use the objects. From here on the arena may grow, and `words` be left behind.
    for (let index = 0; index < this.weakSlots.length; index++) this.makeWeak(this.weakSlots.items[index]);
    for (let index = 0; index < this.unfinished.length; index++) this.finish(this.refTo(this.unfinished.items[index]));
  }

  /** Checks that objects tile the image, and gives them the arena's headers. */
  private findObjects(): void {
    const { end, types } = this;
    const plainSizes = Int32Array.from(types, ({ form, words: size }) =>
      form.kind === "class" && !form.packedClass.hasHooks ? size : 0,
    );
    let address: number = Word.FirstAddress;
    while (address < end) address = this.findStretch(plainSizes, address, Math.min(address + STRETCH_WORDS, end));
    if (address > end) malformed("its last object is cut off");
  }

  /** Returns the address after the last object that starts before `stop`. */
  private findStretch(plainSizes: Int32Array, from: number, stop: number): number {
    const { words, starts, types, headers } = this;
    let address = from;
    while (address < stop) {
      const index = words[address];
      if (index >>> 0 >= plainSizes.length) malformed(`the object at word ${address} has no type`);
      setBit(starts, address);
      words[address] = headers[index];
      address = plainSizes[index] > 0 ? address + plainSizes[index] : this.skipSpecial(types[index], address);
    }
    return address;
  }

  /** Returns the address after the object, which is not a plain instance of a class. */
  private skipSpecial(type: PackedType, address: number): number {
    const { form } = type;
    if (form.kind === "array" || form.kind === "string") return this.skipSequence(type, address);
    this.unfinished.push(address);
    if (form.kind === "class") return address + type.words;
    const slots =
      form.kind === "vec" ? [form.slot] : "mapKind" in form ? [form.mapKind().keySlot, form.mapKind().valueSlot] : [];
    let next = address + (form.kind === "vec" ? Stub.Vec : Stub.Map);
    if (next > this.end || this.words.subarray(address + 1, next).some((word) => word !== 0))
      malformed(`the container at word ${address} is not blank`);
    const length = this.words[next + Sequence.LengthWord];
    for (const slot of slots) {
      const isRight =
        next < this.end &&
        this.types[this.words[next]] === arrayType(slot) &&
        this.words[next + Sequence.LengthWord] === length;
      if (!isRight) malformed(`the container at word ${address} lacks its arrays`);
      this.words[next] = this.headers[this.words[next]];
      next = this.skipSequence(arrayType(slot), next);
    }
    return next;
  }

  private skipSequence({ layout }: PackedType, address: number): number {
    const length = address + Sequence.LengthWord < this.end ? this.words[address + Sequence.LengthWord] : -1;
    const next = address + layout.wordsFor(length);
    if (length < 0 || next > this.end || length * layout.elementBytes > Sequence.MaxBytes)
      malformed(`the length at word ${address} runs past the end`);
    return next;
  }

  private checkPointers(): void {
    const { words, end, checks } = this;
    const { layouts } = this.arena;
    // The header of each type that has only references to check, which is most, gives their mask and its size.
    const masks = Int32Array.from(layouts, ({ pointerMask }, header) =>
      checks[header].strings.length > 0 ? Mask.Other : pointerMask,
    );
    const sizes = Int32Array.from(layouts, (layout) => layout.words);
    for (let address: number = Word.FirstAddress; address < end;) {
      const stop = Math.min(address + STRETCH_WORDS, end);
      address = skipSound(words, this.starts, masks, sizes, address, stop, end);
      if (address >= stop) continue;
      const layout = layouts[words[address]];
      const check = checks[words[address]];
      const next = address + layout.sizeAt(words, address);
      if (layout.elementBytes === 0) this.checkSlots(check, address);
      else if (layout.elements !== Contents.Data) {
        for (let element = address + Sequence.FirstWord; element < next; element += layout.elementBytes / 4)
          this.checkSlots(check, element);
      }
      address = next;
    }
  }

  private checkSlots({ references, strings, tagged: taggedSlots }: Checks, base: number): void {
    for (let i = 0; i < references.length; i++) this.checkReference(base + references[i]);
    for (let i = 0; i < strings.length; i++)
      if (this.checkReference(base + strings[i])) this.checkString(base + strings[i]);
    for (let i = 0; i < taggedSlots.length; i++) this.checkTagged(base + taggedSlots[i]);
  }

  /** Returns whether it points to an object. */
  private checkReference(slot: number): boolean {
    const pointer = this.words[slot];
    const isSound = pointer > 0 ? pointer < this.end && hasBit(this.starts, pointer) : pointer >= Word.Undefined;
    if (!isSound) malformed(`the pointer at word ${slot} leads to no object`);
    return pointer > 0;
  }

  private checkString(slot: number): void {
    const pointer = this.words[slot];
    if (pointer <= 0 || typeAt(this.arena, pointer).form.kind !== "string")
      malformed(`the pointer at word ${slot} leads to no string`);
  }

  private checkTagged(slot: number): void {
    const tag = this.words[slot + 1];
    if (!tagsPointer(tag)) return;
    if (tag === SlotTag.Boxed) malformed(`the slot at word ${slot} holds an ordinary object`);
    this.checkReference(slot);
    if (tag === SlotTag.String) this.checkString(slot);
    if (tag === WEAK_TAG) this.weakSlots.push(slot);
  }

  private makeWeak(slot: number): void {
    const { arena } = this;
    const pointer = arena.words[slot];
    const weak = pointer > 0 ? this.lifetimes.weak(this.refTo(pointer)) : new WeakCell(undefined);
    tagged.write(this.refTo(slot), 0, weak);
  }

  private finish(gc: PackedRef): void {
    const { arena } = this;
    const { form } = typeAt(arena, gc.address);
    if (form.kind === "class") {
      this.lifetimes.enlistPacked(gc, form.packedClass.hasFinalizer);
    } else if (form.kind === "vec") {
      adoptElements(gc, this.refTo(gc.address + Stub.Vec));
    } else if ("mapKind" in form) {
      const keys = gc.address + Stub.Map;
      const values = keys + arena.layouts[arena.words[keys]].sizeAt(arena.words, keys);
      if (!new MapTable(gc.arena, gc.address, form.mapKind()).load(this.refTo(keys), this.refTo(values)))
        malformed(`the map at word ${gc.address} has a bad or repeated key`);
    }
  }

  private refTo(address: number): PackedRef {
    return new PackedRef(this.arena, this.arena.epoch, address);
  }
}

/** Returns the address of the first object that needs a closer look, or that starts at or after `stop`. */
function skipSound(
  words: Int32Array,
  starts: Int32Array,
  masks: Int32Array,
  sizes: Int32Array,
  from: number,
  stop: number,
  end: number,
): number {
  let address = from;
  while (address < stop) {
    const header = words[address];
    let mask = masks[header];
    if (mask < 0) break;
    while (mask !== 0) {
      const offset = 31 - Math.clz32(mask);
      mask ^= 1 << offset;
      const pointer = words[address + offset];
      if (pointer > 0 ? pointer >= end || (starts[pointer >>> 5] & (1 << pointer)) === 0 : pointer < Word.Undefined)
        return address;
    }
    address += sizes[header];
  }
  return address;
}

function checksFor({ form }: PackedType): Checks {
  const places: readonly { slot: Slot; offset: number }[] =
    form.kind === "class" ? form.packedClass.fields : form.kind === "array" ? [{ slot: form.slot, offset: 0 }] : [];
  const wordsOf = (test: (slot: Slot) => boolean): number[] =>
    places.filter(({ slot }) => test(slot)).map(({ offset }) => offset >>> 2);
  return {
    references: wordsOf((slot) => slot.contents === Contents.Pointer && slot !== string),
    strings: wordsOf((slot) => slot === string),
    tagged: wordsOf((slot) => slot === tagged),
  };
}
