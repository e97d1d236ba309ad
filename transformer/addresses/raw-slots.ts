import type { SlotPlan } from "../shapes/slots.js";
import { runtimeSlotOf } from "../visitors/record-layout.js";

// The code that reads and writes a slot of an object whose header has been checked.

/** What such code is written with. */
export interface RawWriter {
  /** The name of the runtime's helpers. */
  readonly bare: string;
  /** The name of a constant for one of them, which is less bytecode to load. */
  helper(name: string): string;
  /** The name of a constant of the file. */
  site(stem: string, value: string): string;
  slot(plan: SlotPlan): string;
}

/** A slot of the object at the address in a variable. */
export interface SlotPlace {
  readonly slot: SlotPlan;
  readonly address: string;
  /** In bytes. */
  readonly offset: number;
  /** For an element: how many slots past the offset it is. */
  readonly index?: string;
}

/** Where the runtime has the length of a list or a string, in bytes. */
export const LENGTH = 4;

/** The names in `DataView`'s methods, for the numbers that are not read as words. */
const VIEWS: Partial<Record<SlotPlan["name"], string>> = {
  i8: "Int8",
  u8: "Uint8",
  i16: "Int16",
  u16: "Uint16",
  f32: "Float32",
  f64: "Float64",
};

export function isNumeric({ name }: SlotPlan): boolean {
  return name === "i32" || name === "u32" || name in VIEWS;
}

export function codecOf(w: RawWriter, slot: SlotPlan): string {
  return w.site(`${slot.name}Codec`, `${w.bare}.codec(${w.slot(slot)})`);
}

export function headerOf(w: RawWriter, address: string): string {
  return `${w.helper("memory")}.words[${address}]`;
}

export function wordAt(w: RawWriter, { address, offset, index }: Omit<SlotPlace, "slot">): string {
  return `${w.helper("memory")}.words[${address} + ${index === undefined ? "" : `${index} + `}${offset / 4}]`;
}

function offsetOf({ slot, offset, index }: SlotPlace): string {
  return index === undefined ? `${offset}` : `${index} * ${runtimeSlotOf(slot).bytes} + ${offset}`;
}

function byteAt(place: SlotPlace): string {
  return `${place.address} * 4 + ${offsetOf(place)}`;
}

/** Without the `| 0`, V8 takes the number through a floating-point register. */
export function wordStore(w: RawWriter, place: SlotPlace, value: string): string {
  return `${wordAt(w, place)} = ${value} | 0`;
}

/** A reference comes as a hybrid. */
export function loadText(w: RawWriter, place: SlotPlace): string {
  const { name } = place.slot;
  if (name === "i32" || name === "u32") return `${wordAt(w, place)}${name === "u32" ? " >>> 0" : ""}`;
  if (name === "boolean") return `${w.helper("memory")}.bytes.getUint8(${byteAt(place)}) !== 0`;
  const view = VIEWS[name];
  return view === undefined
    ? `${codecOf(w, place.slot)}.load(${place.address}, ${offsetOf(place)})`
    : `${w.helper("memory")}.bytes.get${view}(${byteAt(place)}, true)`;
}

/** For a numeric slot, `value` must be a number. A reference goes as a hybrid, and with the write barrier. */
export function storeText(w: RawWriter, place: SlotPlace, value: string): string {
  const { name } = place.slot;
  if (name === "i32" || name === "u32") return wordStore(w, place, value);
  if (name === "boolean") return `${w.helper("memory")}.bytes.setUint8(${byteAt(place)}, ${value} ? 1 : 0)`;
  const view = VIEWS[name];
  return view === undefined
    ? `${codecOf(w, place.slot)}.store(${place.address}, ${offsetOf(place)}, ${value})`
    : `${w.helper("memory")}.bytes.set${view}(${byteAt(place)}, ${value}, true)`;
}
