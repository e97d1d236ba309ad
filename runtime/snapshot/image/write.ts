import { Reachability } from "../../collector/reachability.js";
import { WeakCell } from "../../lifetimes/weak.js";
import type { OrdinarySpace } from "../../ordinary/ordinary-space.js";
import { arrayType, storageOf } from "../../packed/array.js";
import { f32, f64 } from "../../packed/data-slots.js";
import { descriptorOf } from "../../packed/descriptor.js";
import { lengthOf, offsetOf } from "../../packed/elements.js";
import { MapTable } from "../../packed/map-table.js";
import { pointerIn, type Slot } from "../../packed/slot.js";
import { type PackedType, typeAt } from "../../packed/type.js";
import { Contents, Sequence, SlotTag, tagsPointer, Word } from "../../raw/encoding.js";
import { IntStack } from "../../raw/int-stack.js";
import type { Arena } from "../../references/arena.js";
import { PackedRef } from "../../references/references.js";
import { AddressTable } from "../address-table.js";
import { sealFile } from "../file.js";
import { Stub, Version, WEAK_TAG } from "../format.js";

/** Thrown on meeting what version 1 cannot hold. */
class NotAnImage extends Error {}

/**
 * Copies the packed graph under `root`, breadth first. The bytes depend on the graph alone, not on where it lay.
 * Undefined if the graph needs a later version.
 */
export function writeImage(ordinary: OrdinarySpace, root: PackedRef): Uint8Array | undefined {
  const { marker } = root.arena;
  try {
    return new ImageWriter(ordinary, root).write();
  } catch (error) {
    if (error instanceof NotAnImage) return undefined;
    throw error;
  } finally {
    if (marker.isActive) marker.finish();
  }
}

class ImageWriter {
  private readonly arena: Arena;
  /** The address in the image of each object that has one, by its address in the heap. */
  private readonly placed = new AddressTable();
  private readonly queue = new IntStack();
  private readonly headers = new Map<PackedType, number>();
  private words = new Int32Array(1024);
  private bytes = new DataView(this.words.buffer);
  private top: number = Word.FirstAddress;

  constructor(
    private readonly ordinary: OrdinarySpace,
    private readonly root: PackedRef,
  ) {
    this.arena = root.arena;
  }

  write(): Uint8Array {
    const { root, queue, arena } = this;
    this.place(root.address);
    for (let index = 0; index < queue.length; index++) this.fill(new PackedRef(arena, arena.epoch, queue.items[index]));
    const types = [...this.headers.keys()].map(descriptorOf);
    return sealFile(Version.Image, types, this.words.subarray(Word.FirstAddress, this.top));
  }

  /** Gives the object its room in the image, with its headers and lengths, unless it has it. */
  private place(pointer: number): number {
    if (pointer <= Word.FirstHandle) throw new NotAnImage();
    if (pointer <= Word.Null) return pointer;
    const known = this.placed.get(pointer);
    if (known !== Word.Null) return known;
    const { arena } = this;
    const source = new PackedRef(arena, arena.epoch, pointer);
    const type = typeAt(arena, pointer);
    const { form } = type;
    const address = this.top;
    this.placed.set(pointer, address);
    this.queue.push(pointer);
    if (form.kind === "uninitialised") throw new NotAnImage();
    if (form.kind === "class") {
      this.append(type, type.words);
    } else if (form.kind === "vec") {
      this.append(type, Stub.Vec);
      this.appendSequence(arrayType(form.slot), lengthOf(source));
    } else if (form.kind === "map" || form.kind === "weak-map") {
      const { keySlot, valueSlot } = form.mapKind();
      const { length } = this.entriesOf(new MapTable(source.arena, source.address, form.mapKind()));
      this.append(type, Stub.Map);
      for (const slot of [keySlot, valueSlot]) this.appendSequence(arrayType(slot), length);
    } else {
      this.appendSequence(type, lengthOf(source));
    }
    return address;
  }

  private fill(source: PackedRef): void {
    const { form, layout } = typeAt(this.arena, source.address);
    let address = this.placed.get(source.address);
    const fillArray = (slot: Slot, elements: PackedRef, indexAt: (position: number) => number): void => {
      const length = this.words[address + Sequence.LengthWord];
      for (let position = 0; position < length; position++) {
        this.copy(slot, elements, offsetOf(slot, indexAt(position)), address * 4 + offsetOf(slot, position));
      }
      address += arrayType(slot).layout.wordsFor(length);
    };
    if (form.kind === "class") {
      for (const { slot, offset } of form.packedClass.fields) this.copy(slot, source, offset, address * 4 + offset);
    } else if (form.kind === "string") {
      const characters = new Uint8Array(
        this.arena.words.buffer,
        source.address * 4 + Sequence.FirstByte,
        lengthOf(source) * layout.elementBytes,
      );
      new Uint8Array(this.words.buffer, address * 4 + Sequence.FirstByte, characters.length).set(characters);
    } else if (form.kind === "array" || form.kind === "vec") {
      if (form.kind === "vec") address += Stub.Vec;
      fillArray(form.slot, storageOf(source), (position) => position);
    } else if (form.kind === "map" || form.kind === "weak-map") {
      const table = new MapTable(source.arena, source.address, form.mapKind());
      const entries = this.entriesOf(table);
      address += Stub.Map;
      fillArray(table.kind.keySlot, table.keys, (position) => entries[position]);
      fillArray(table.kind.valueSlot, table.values, (position) => entries[position]);
    }
  }

  /** Slot by slot, so that padding stays zero and NaN has one form. `target` is a byte address in the image. */
  private copy(slot: Slot, source: PackedRef, offset: number, target: number): void {
    const { bytes } = this.arena;
    const from = source.address * 4 + offset;
    if (slot.bytes === 1) return this.bytes.setUint8(target, bytes.getUint8(from));
    if (slot.bytes === 2) return this.bytes.setUint16(target, bytes.getUint16(from, true), true);
    let low = bytes.getInt32(from, true);
    let high = slot.bytes === 8 ? bytes.getInt32(from + 4, true) : 0;
    const isTagged = slot.contents === Contents.Tagged;
    const boxed = isTagged && high === SlotTag.Boxed ? this.ordinary.handles.get(low).target : undefined;
    if (boxed instanceof WeakCell) [low, high] = [this.placeWeakTarget(boxed), WEAK_TAG];
    else if (slot.contents === Contents.Pointer || (isTagged && tagsPointer(high))) low = this.place(low);
    else if (slot === f64 && Number.isNaN(slot.read(source, offset))) [low, high] = [0, SlotTag.NaN];
    else if (slot === f32 && Number.isNaN(slot.read(source, offset))) low = 0x7fc00000;
    this.bytes.setInt32(target, low, true);
    if (slot.bytes === 8) this.bytes.setInt32(target + 4, high, true);
  }

  private placeWeakTarget(weak: WeakCell<unknown>): number {
    const target = WeakCell.targetOf(weak);
    return target instanceof PackedRef && target.arena === this.arena && this.isKept(target.address)
      ? this.place(target.address)
      : Word.Null;
  }

  private entriesOf(table: MapTable): number[] {
    const { keySlot, type } = table.kind;
    const entries = table.liveEntries();
    return type.form.kind === "map"
      ? entries
      : entries.filter((entry) => this.isKept(pointerIn(keySlot, table.keys, offsetOf(keySlot, entry))));
  }

  /** Whether the root keeps an object alive. Only weak things need to ask, so the marking waits for the first of them. */
  private isKept(pointer: number): boolean {
    const { marker } = this.arena;
    if (!marker.isActive) {
      const reached = new Reachability(this.ordinary);
      marker.startFull();
      reached.edge(this.root);
      reached.drain();
    }
    return pointer > 0 && marker.isMarked(pointer);
  }

  private appendSequence(type: PackedType, length: number): void {
    const address = this.top;
    this.append(type, type.layout.wordsFor(length));
    this.words[address + Sequence.LengthWord] = length;
  }

  private append(type: PackedType, size: number): void {
    if (this.top + size > this.words.length) {
      const larger = new Int32Array(Math.max(this.top + size, Math.min(this.words.length * 2, 2 ** 31 - 1)));
      larger.set(this.words);
      this.words = larger;
      this.bytes = new DataView(larger.buffer);
    }
    if (!this.headers.has(type)) {
      const isNamesake = (other: PackedType): boolean => other.name === type.name && other.form.kind === "class";
      if (type.form.kind === "class" && [...this.headers.keys()].some(isNamesake)) throw new NotAnImage();
      this.headers.set(type, this.headers.size);
    }
    this.words[this.top] = this.headers.get(type) as number;
    this.top += size;
  }
}
