import { perSlot } from "../../packed/elements.js";
import type { Field } from "../../packed/record.js";
import type { Slot } from "../../packed/slot.js";
import type { PackedType } from "../../packed/type.js";
import type { ObjectType } from "../../references/arena.js";
import { forgetting, watchTypes } from "../../references/home.js";
import { membersOf } from "./members.js";

// What each header of the home stands for. The tables are filled before any object of a type is met, so that V8 never
// sees the general path taken, and leaves it out. None is ever replaced, so V8 can treat each as a constant.

/** Objects with later headers take the general path. */
const HEADERS = 1024;

/** By header: 1 for the types that pass some test, and 0 for the rest. */
export type Flags = Uint8Array;

const makeFlags = (): Flags => new Uint8Array(HEADERS);

/** All but the objects that wait for their `init`. */
export const isInitialised: Flags = makeFlags();
export const isArray: (slot: Slot) => Flags = perSlot(makeFlags);
export const isVec: (slot: Slot) => Flags = perSlot(makeFlags);
export const isMap: (keySlot: Slot) => (valueSlot: Slot) => Flags = perSlot(() => perSlot(makeFlags));

/** For a class, something that `instanceof` takes for its views. */
export const prototypes: (object | undefined)[] = [];

/** For an array or a vector, the slot of its elements. */
export const elementSlots: (Slot | undefined)[] = [];

/** As `membersOf` gives them. Every header of the home has an entry. */
export const members: object[] = [];
const NO_MEMBERS = {};

/** A field as the compiler has placed it. */
export type PlannedField = readonly [name: string, slot: Slot, offset: number, ...rest: unknown[]];

export function isPlaced([name, slot, offset]: PlannedField, field: Field): boolean {
  return field.name === name && field.slot === slot && field.offset === offset;
}

/** By the name of the first field, and then by all of them. */
const plans = new Map<unknown, Map<string, readonly [fields: readonly PlannedField[], flags: Flags]>>();

/** The classes that have all these fields in these places. */
export function hasFields(...fields: PlannedField[]): Flags {
  const [[first]] = fields;
  const key = JSON.stringify(fields.map(([name, slot, offset]) => [name, slot.serial, offset]));
  const namesakes = plans.get(first) ?? new Map<string, readonly [PlannedField[], Flags]>();
  const known = namesakes.get(key);
  if (known !== undefined) return known[1];
  const flags = makeFlags();
  plans.set(first, namesakes.set(key, [fields, flags]));
  watchTypes(note);
  return flags;
}

const raised = new Set<Flags>();

const willNote = forgetting(() => {
  for (const flags of raised) flags.fill(0, 0, members.length);
  raised.clear();
  prototypes.fill(undefined);
  elementSlots.fill(undefined);
  members.fill(NO_MEMBERS);
});

function note(type: ObjectType, header: number): void {
  const { form } = type as PackedType;
  const raise = (flags: Flags): void => {
    raised.add(flags);
    flags[header] = 1;
  };
  willNote();
  members[header] = form.kind === "class" ? membersOf(form.packedClass) : NO_MEMBERS;
  prototypes[header] = form.kind === "class" ? form.packedClass.viewPrototype : undefined;
  elementSlots[header] = form.kind === "array" || form.kind === "vec" ? form.slot : undefined;
  if (form.kind !== "uninitialised") raise(isInitialised);
  if (form.kind === "array") raise(isArray(form.slot));
  if (form.kind === "vec") raise(isVec(form.slot));
  if (form.kind === "map") raise(isMap(form.mapKind().keySlot)(form.mapKind().valueSlot));
  if (form.kind !== "class") return;
  const { fields } = form.packedClass;
  for (const { name } of fields)
    for (const [planned, flags] of plans.get(name)?.values() ?? [])
      if (planned.every((each) => fields.some((field) => isPlaced(each, field)))) raise(flags);
}

watchTypes(note);
