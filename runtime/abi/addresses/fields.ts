import { perSlot } from "../../packed/elements.js";
import { ref } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { type PackedType, typeAt } from "../../packed/type.js";
import { home as sharedHome } from "../../references/home.js";
import { PackedRef } from "../../references/references.js";
import { codec } from "./codecs.js";
import { addressOf, box, boxView, type Hybrid, object, open, unpin } from "./values.js";

const home = sharedHome;

/**
 * The general path to one field, in whichever class has a field of that name and slot, at any offset. Anything else gets
 * an access as written.
 */
export interface FieldSite {
  /** `reference.value.name` */
  readonly of: (reference: Hybrid) => unknown;
  /** `view.name` */
  readonly in: (view: Hybrid) => unknown;
  /** `view.name = value` */
  readonly set: (view: Hybrid, value: unknown) => unknown;
}

type Fields = Record<string, unknown>;

const sitesOf = perSlot(() => new Map<string, FieldSite>());

export function field(name: string, slot: Slot): FieldSite {
  const sites = sitesOf(slot);
  let site = sites.get(name);
  if (site === undefined) sites.set(name, (site = makeSite(name, slot)));
  return site;
}

/** Zero if the type has no such field. */
function offsetIn({ form }: PackedType, name: string, slot: Slot): number {
  if (form.kind !== "class") return 0;
  const { fields } = form.packedClass;
  for (let index = 0; index < fields.length; index++)
    if (fields[index].name === name) return fields[index].slot === slot ? fields[index].offset : 0;
  return 0;
}

function makeSite(name: string, slot: Slot): FieldSite {
  const stored = codec(slot);
  const offsetAt = (address: Hybrid): number =>
    typeof address === "number" ? offsetIn(typeAt(home.arena, address), name, slot) : 0;

  function read(given: Hybrid): unknown {
    const view = unpin(given);
    const offset = offsetAt(view);
    if (offset > 0) return stored.load(view as number, offset);
    const value = (boxView(given) as Fields)[name];
    return slot === ref ? object(value) : value;
  }

  return {
    of(reference) {
      const address = typeof reference === "number" ? reference : addressOf(reference);
      const offset = address > 0 ? offsetAt(address) : 0;
      if (offset > 0) return stored.load(address, offset);
      // Another heap's object is read with no view.
      const isAway = address === 0 && reference instanceof PackedRef && reference.isValid;
      const offsetAway = isAway ? offsetIn(typeAt(reference.arena, reference.address), name, slot) : 0;
      return offsetAway > 0 ? slot.read(reference as PackedRef, offsetAway) : read(open(reference));
    },
    in: read,
    set(view, value) {
      // Storing an object in a tagged slot runs its getters, and only a view can tell if one of those has collected.
      const offset = offsetAt(view);
      if (offset > 0) stored.store(view as number, offset, value);
      else (boxView(view) as Fields)[name] = slot === ref ? box(value) : value;
      return value;
    },
  };
}
