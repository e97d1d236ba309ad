import { storageOf } from "../../packed/array.js";
import { bytesOf, lengthOf, offsetOf } from "../../packed/elements.js";
import { MapTable } from "../../packed/map-table.js";
import { typeAt } from "../../packed/type.js";
import { Contents } from "../../raw/encoding.js";
import type { PackedRef } from "../../references/references.js";
import type { Entry } from "./weak-entries.js";
import type { Sink } from "./write-objects.js";

/** What a packed object must be made from. It follows the object's first mention. */
export function writePackedMaking({ out }: Sink, ref: PackedRef): void {
  const { form } = typeAt(ref.arena, ref.address);
  if (form.kind === "string") out.text(ref.value as string);
  else if (form.kind === "array" || form.kind === "vec") out.count(lengthOf(ref));
}

export function writePackedContents(sink: Sink, ref: PackedRef): void {
  const { form } = typeAt(ref.arena, ref.address);
  // Each slot has its own copy of a string, so a file that repeated one could ask for any amount of memory.
  const write = (value: unknown): void => (typeof value === "string" ? sink.out.text(value) : sink.value(value));
  if (form.kind === "class") {
    for (const { slot, offset } of form.packedClass.fields) write(slot.read(ref, offset));
  } else if (form.kind === "array" || form.kind === "vec") {
    const [{ slot }, elements, length] = [form, storageOf(ref), lengthOf(ref)];
    if (slot.contents === Contents.Data) sink.out.raw(bytesOf(slot, elements, 0, length));
    else for (let index = 0; index < length; index++) write(slot.read(elements, offsetOf(slot, index)));
  } else if (form.kind === "map" || form.kind === "weak-map") {
    const table = new MapTable(ref.arena, ref.address, form.mapKind());
    const all = table.liveEntries().map((entry): Entry => [table.keyAt(entry), table.valueAt(entry)]);
    const entries = form.kind === "map" ? all : sink.keptOfPacked(all);
    sink.out.count(entries.length);
    for (const entry of entries) entry.forEach(write);
  }
}
