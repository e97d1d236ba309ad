import type { SlotPlan } from "../shapes/slots.js";
import type { PlacedField } from "../visitors/record-layout.js";
import { type BareClass, kindOfSlot, unsupported } from "./bare-classes.js";
import { onArena, type Surroundings, type Typed } from "./surroundings.js";

// Reading and writing the fields and elements of objects that have been opened.

export function isWord({ name }: SlotPlan): boolean {
  return name === "ref" || name === "i32";
}

export function fieldOf(around: Surroundings, bareClass: BareClass, name: string): PlacedField {
  const field =
    bareClass.fields.find(({ field }) => field.name === name && field.keyKind === "string") ?? unsupported();
  around.useField(bareClass, field);
  return field;
}

export function read(around: Surroundings, object: string, bareClass: BareClass, name: string): Typed {
  if (bareClass.list && name === "length") return { text: onArena(around, "lengthOf", object), kind: "number" };
  const { field, offset } = fieldOf(around, bareClass, name);
  const word = `${object} + ${offset >>> 2}`;
  if (isWord(field.slot))
    return {
      text: onArena(around, "load", word),
      kind: kindOfSlot(field.slot),
      word: { object, offset: offset >>> 2 },
    };
  if (field.slot.name === "f64") return { text: onArena(around, "loadDouble", word), kind: "number" };
  return checked(around, field.slot, onArena(around, "loadSlot", around.slot(field.slot), object, offset));
}

export function write(around: Surroundings, object: string, { field, offset }: PlacedField, value: string): Typed {
  around.noteMutation();
  const text =
    field.slot.name === "ref"
      ? onArena(around, "storePointer", object, offset >>> 2, value)
      : field.slot.name === "i32"
        ? onArena(around, "store", `${object} + ${offset >>> 2}`, value)
        : onArena(around, "storeSlot", around.slot(field.slot), object, offset, value);
  return { text, kind: kindOfSlot(field.slot) };
}

/** A method of an array or a vector. */
export function callOnList(around: Surroundings, list: Typed, name: string, args: readonly Typed[]): Typed {
  const { slot, isVec } = (typeof list.kind === "string" ? undefined : list.kind.list) ?? unsupported();
  const kind = kindOfSlot(slot);
  const is = (method: string, ...kinds: readonly unknown[]): boolean =>
    name === method && args.length === kinds.length && args.every((each, index) => each.kind === kinds[index]);
  const operands = [list, ...args].map(({ text }) => text);
  if (is("get", "number")) {
    return isWord(slot)
      ? { text: onArena(around, "getWord", isVec, ...operands), kind }
      : checked(around, slot, onArena(around, "getElement", around.slot(slot), isVec, ...operands));
  }
  around.noteMutation();
  if (is("set", "number", kind))
    return { text: onArena(around, "setElement", around.slot(slot), isVec, ...operands), kind: "void" };
  if (isVec && is("push", kind))
    return { text: onArena(around, "push", around.slot(slot), ...operands), kind: "number" };
  if (isVec && is("pop") && isWord(slot))
    return { text: onArena(around, "popWord", around.slot(slot), ...operands), kind };
  return unsupported();
}

/** A string or a choice may be null or unassigned, whatever the narrowed type says. */
function checked(around: Surroundings, slot: SlotPlan, text: string): Typed {
  const kind = kindOfSlot(slot);
  const check = kind === "string" ? "toText" : slot.name === "choice" ? "toNumber" : undefined;
  return { text: check === undefined ? text : `${around.helper(check)}(${text})`, kind };
}
