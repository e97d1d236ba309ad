import { storageOf } from "../packed/array.js";
import { lengthOf, offsetOf } from "../packed/elements.js";
import { MapTable } from "../packed/map-table.js";
import { decodeRef } from "../packed/pointer-slots.js";
import { pointerIn, type Slot } from "../packed/slot.js";
import { typeAt } from "../packed/type.js";
import { Word } from "../raw/encoding.js";
import { isObject, type PackedRef, type Ref } from "../references/references.js";
import type { Edge } from "./edge.js";
import { stepTo } from "./labels.js";

/** The arrays behind a vector or a map count as part of it. */
export function packedEdges(ref: PackedRef): Edge[] {
  const { arena } = ref;
  const { form } = typeAt(arena, ref.address);
  const edges: Edge[] = [];
  const add = (label: string, slot: Slot, holder: PackedRef, offset: number, rest?: Partial<Edge>): Ref | undefined => {
    const pointer = pointerIn(slot, holder, offset);
    const target = pointer === Word.Null ? undefined : (decodeRef(arena, pointer) ?? undefined);
    if (target !== undefined) edges.push({ label, target, ...rest });
    return target;
  };
  const addElements = (slot: Slot, elements: PackedRef, length: number): void => {
    for (let index = 0; slot.bytes >= 4 && index < length; index++)
      add(`[${index}]`, slot, elements, offsetOf(slot, index));
  };

  if (form.kind === "class") {
    // A #private name is stored as "Class#name".
    for (const { name, slot, offset } of form.packedClass.fields)
      add(stepTo(typeof name === "string" ? name.replace(/^[\w$]+(?=#)/, "") : name), slot, ref, offset);
  } else if (form.kind === "array") {
    addElements(form.slot, ref, lengthOf(ref));
  } else if (form.kind === "vec") {
    addElements(form.slot, storageOf(ref), lengthOf(ref));
  } else if (form.kind === "map" || form.kind === "weak-map") {
    const table = new MapTable(ref.arena, ref.address, form.mapKind());
    const { keySlot, valueSlot } = table.kind;
    const isWeak = form.kind === "weak-map";
    table.liveEntries().forEach((entry, index) => {
      const keyOffset = offsetOf(keySlot, entry);
      const key = add(`<key ${index}>`, keySlot, table.keys, keyOffset, { isWeak });
      const shown = keySlot.read(table.keys, keyOffset);
      const label = isObject(shown)
        ? `<value ${index}>`
        : `.get(${typeof shown === "string" ? JSON.stringify(shown) : String(shown)})`;
      add(label, valueSlot, table.values, offsetOf(valueSlot, entry), { key: isWeak ? key : undefined });
    });
  }
  return edges;
}
