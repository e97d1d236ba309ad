import { choiceStorageOf } from "../../packed/data-slots.js";
import { perSlot } from "../../packed/elements.js";
import { ref } from "../../packed/pointer-slots.js";
import type { Field } from "../../packed/record.js";
import type { Slot } from "../../packed/slot.js";
import { type PackedType, typeAt } from "../../packed/type.js";
import { forgetting, home } from "../../references/home.js";
import { memory } from "../../references/home-memory.js";
import { PackedRef } from "../../references/references.js";
import { type Codec, codec } from "./codecs.js";
import { addressOf, box, boxView, type Hybrid, object, open, unpin } from "./values.js";

/**
 * The general path to one field, in whichever packed class has a field of that name. Anything else gets an access as
 * written. Only a site for the slot `ref` takes and gives hybrids.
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

/** Where one class has the field. */
interface Place {
  readonly slot: Slot;
  readonly offset: number;
  readonly stored: Codec;
  /** For a choice in one byte, such as the discriminant of a union, which each class has a slot of its own for. */
  readonly choices: readonly unknown[] | undefined;
}

const sitesOf = perSlot(() => new Map<string, FieldSite>());

export function field(name: string, slot: Slot): FieldSite {
  const sites = sitesOf(slot);
  let site = sites.get(name);
  if (site === undefined) sites.set(name, (site = makeSite(name, slot)));
  return site;
}

function fieldIn({ form }: PackedType, name: string): Field | undefined {
  if (form.kind === "class") for (const each of form.packedClass.fields) if (each.name === name) return each;
  return undefined;
}

function makeSite(name: string, expected: Slot): FieldSite {
  /** By header. */
  const places: (Place | undefined)[] = [];
  const willNote = forgetting(() => places.fill(undefined));

  function learn(address: number): Place | undefined {
    const found = fieldIn(typeAt(home.arena, address), name);
    if (found === undefined || (found.slot === ref) !== (expected === ref)) return undefined;
    const { slot, offset } = found;
    const choices = slot.bytes === 1 ? choiceStorageOf(slot)?.values : undefined;
    willNote();
    while (places.length < home.arena.types.length) places.push(undefined);
    return (places[memory.words[address]] = { slot, offset, stored: codec(slot), choices });
  }

  const reader =
    (otherwise: (holder: Hybrid) => unknown) =>
    (holder: Hybrid): unknown => {
      const place = typeof holder === "number" ? places[memory.words[holder]] : undefined;
      if (place === undefined) return otherwise(holder);
      return place.choices === undefined
        ? place.stored.load(holder as number, place.offset)
        : place.choices[memory.bytes.getUint8((holder as number) * 4 + place.offset)];
    };

  const readIn: FieldSite["in"] = reader((given) => {
    const view = unpin(given);
    if (typeof view === "number" && (places[memory.words[view]] ?? learn(view))) return readIn(view);
    const value = (boxView(given) as Fields)[name];
    return expected === ref ? object(value) : value;
  });

  return {
    of: reader((reference) => {
      // Another heap's object is read with no view.
      const isAway = reference instanceof PackedRef && reference.isValid && addressOf(reference) === 0;
      const away = isAway ? fieldIn(typeAt(reference.arena, reference.address), name) : undefined;
      return away?.slot === expected ? expected.read(reference as PackedRef, away.offset) : readIn(open(reference));
    }),
    in: readIn,
    set(view, value) {
      // Storing an object in a tagged slot runs its getters, and only a view can tell if one of those has collected.
      const place = typeof view === "number" ? (places[memory.words[view]] ?? learn(view)) : undefined;
      if (place !== undefined) place.stored.store(view as number, place.offset, value);
      else (boxView(view) as Fields)[name] = expected === ref ? box(value) : value;
      return value;
    },
  };
}
