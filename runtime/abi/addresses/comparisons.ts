import { compareStored, compareWithText, readString, stringEquals } from "../../packed/strings.js";
import { home } from "../../references/home.js";
import { asWritten, type Hybrid } from "./values.js";

// The comparison operators, for operands of which a number is the address of a string. None builds a JavaScript string.

export const textOf = (operand: Hybrid): string =>
  typeof operand === "number" ? readString(home.arena, operand) : (asWritten(operand) as string);

/** NaN unless the answer can be had from the stored bytes. */
function order(a: Hybrid, b: Hybrid): number {
  if (typeof a === "string") return typeof b === "number" ? 0 - compareWithText(home.arena, b, a) : NaN;
  if (typeof a !== "number") return NaN;
  if (typeof b === "string") return compareWithText(home.arena, a, b);
  return typeof b === "number" ? compareStored(home.arena, a, b) : NaN;
}

function isEqual(a: Hybrid, b: Hybrid): boolean {
  if (typeof a === "number" && typeof b === "string") return stringEquals(home.arena, a, b);
  if (typeof a === "string" && typeof b === "number") return stringEquals(home.arena, b, a);
  const known = order(a, b);
  return known === known ? known === 0 : textOf(a) === textOf(b);
}

function isBefore(a: Hybrid, b: Hybrid): boolean {
  const known = order(a, b);
  return known === known ? known < 0 : textOf(a) < textOf(b);
}

function isAfter(a: Hybrid, b: Hybrid): boolean {
  const known = order(a, b);
  return known === known ? known > 0 : textOf(a) > textOf(b);
}

function isAtMost(a: Hybrid, b: Hybrid): boolean {
  const known = order(a, b);
  return known === known ? known <= 0 : textOf(a) <= textOf(b);
}

function isAtLeast(a: Hybrid, b: Hybrid): boolean {
  const known = order(a, b);
  return known === known ? known >= 0 : textOf(a) >= textOf(b);
}

export const comparisons = { isEqual, isBefore, isAfter, isAtMost, isAtLeast } as const;
