import { describe } from "../api/arguments.js";
import { Gc } from "../api/gc.js";
import { refuseLookalike } from "../api/other-copy.js";
import { Role } from "../raw/encoding.js";
import { type PackedRef, requireRef } from "../references/references.js";
import { sharedReferenceOf } from "../references/view.js";
import { arrayType } from "./array.js";
import { perSlot } from "./elements.js";
import { MapView } from "./map.js";
import { type MapKind, mapLayout } from "./map-table.js";
import { ref } from "./pointer-slots.js";
import type { Slot } from "./slot.js";
import { PackedType } from "./type.js";

export const weakElementsType: (slot: Slot) => PackedType = perSlot((slot) => {
  const { name, layout, open } = arrayType(slot);
  return new PackedType(`Weak${name}`, layout.withRole(Role.WeakElements), open, { kind: "weak-array", slot });
});

/** By value slot. A full collection does not scan its arrays, but hands the map itself to `Ephemerons`. */
export const weakMapKind: (valueSlot: Slot) => MapKind = perSlot((valueSlot) => {
  const open = (gc: PackedRef): unknown => new WeakMapView(gc);
  const type = new PackedType(`WeakMap<${valueSlot.name}>`, mapLayout.withRole(Role.WeakTable), open, {
    kind: "weak-map",
    mapKind: () => kind,
  });
  const kind: MapKind = {
    type,
    keySlot: ref,
    valueSlot,
    keysType: weakElementsType(ref),
    valuesType: weakElementsType(valueSlot),
  };
  return kind;
});

class WeakMapView<V> extends MapView<Gc<unknown>, V> {
  override set(key: Gc<unknown>, value: V): this {
    if (!(key instanceof Gc)) {
      refuseLookalike(key, "Gc");
      throw new TypeError(`The key of a weak map must be a Gc, not ${describe(key)}.`);
    }
    const { arena } = sharedReferenceOf(this);
    return super.set(arena.outside.watch(requireRef(arena, key)), value);
  }
}
