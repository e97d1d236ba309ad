import type ts from "typescript";
import type { Absences } from "./forms.js";
import type { Table, Writer } from "./operation.js";
import { headerOf, isNumeric, loadText, type SlotPlace, storeText, wordAt } from "./raw-slots.js";

// The usual case of each operation is written out where it happens. V8 inlines only about a dozen small functions into
// one, and shares what it learns of a function between all its callers. Written out, a general path that is never taken
// costs nothing, and numbers stay in registers. The code is kept short, so that V8 still inlines the user's own functions.

/** A view whose header is to be looked up in a table. */
export interface Probe {
  /** To run first. */
  readonly steps: string[];
  readonly test: string;
  /** A variable that has the address, once the test has passed. */
  readonly address: string;
  /** The view, for the general path. */
  readonly hybrid: string;
}

export function isNumber(value: string): string {
  return `typeof ${value} === "number"`;
}

/** `held` is a variable that has the value of `view`. */
export function probeHeld(w: Writer, view: ts.Node, table: Table, held: string): Probe {
  const checked = w.checkedAddress(view, table);
  const test = checked ?? `${isNumber(held)} && ${table(w)}[${headerOf(w, held)}]`;
  return { steps: [], test, address: checked ?? held, hybrid: held };
}

/** For an operation that has no other operand. */
export function probe(w: Writer, view: ts.Node, table: Table, text: string): Probe {
  if (w.checkedAddress(view, table) !== undefined) return probeHeld(w, view, table, text);
  const held = w.scratch("it");
  return { ...probeHeld(w, view, table, held), steps: [`${held} = ${text}`] };
}

/** A hybrid that is left as it is if it is an address, and otherwise goes to a helper. */
export function settled(w: Writer, operand: ts.Node, text: string, helper: string): string {
  const checked = w.checkedAddress(operand);
  if (checked !== undefined) return w.shortcut([], checked, checked, `${w.helper(helper)}(${text})`);
  const held = w.scratch("it");
  const more = helper === "openChecked" ? ` && ${w.helper("isInitialised")}[${headerOf(w, held)}]` : "";
  return w.shortcut([`${held} = ${text}`], isNumber(held) + more, `${held} | 0`, `${w.helper(helper)}(${held})`);
}

/** The step, if one is needed, that brings a variable up to date with the view that it was given. */
export function rereading(w: Writer, view: ts.Node, held: string): string[] {
  const text = w.reread(view);
  return text === undefined ? [] : [`${held} = ${text}`];
}

/** A test, and what to do if it passes. */
type Way = readonly [test: string, fast: string];

export function loading(w: Writer, test: string, place: SlotPlace, { hasNull, hasUndefined }: Absences): Way {
  if (place.slot.name !== "ref") return [test, loadText(w, place)];
  const word = w.scratch("got");
  const load = `${test} && (${word} = ${wordAt(w, place)})`;
  if (hasUndefined) return [`${load} >= -1`, `${word} < 0 ? void 0 : ${word} || null`];
  return hasNull ? [`${load} >= 0`, `${word} || null`] : [`${load} > 0`, word];
}

/** Undefined for a slot that may run the user's code. `value` is a variable, and is the result. */
export function storing(w: Writer, test: string, place: SlotPlace, value: string): Way | undefined {
  const { slot, address, offset, index } = place;
  if (slot.name === "tagged") return undefined;
  if (slot.name !== "ref")
    return [isNumeric(slot) ? `${test} && ${isNumber(value)}` : test, `(${storeText(w, place, value)}, ${value})`];
  const word = index === undefined ? offset / 4 : `${index} + ${offset / 4}`;
  return [
    `${test} && (${isNumber(value)} || ${value} === null)`,
    `(${w.helper("link")}(${address}, ${word}, ${value} ?? 0), ${value})`,
  ];
}
