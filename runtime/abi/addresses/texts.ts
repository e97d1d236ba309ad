import { hasUnits, unitAt } from "../../packed/strings.js";
import { Sequence } from "../../raw/encoding.js";
import { home } from "../../references/home.js";
import { memory } from "../../references/home-memory.js";
import { textOf } from "./comparisons.js";
import { isCount } from "./lists.js";
import type { Hybrid } from "./values.js";

// The methods of strings that read a part of one, for operands of which a number is the address of a string.

const lengthAt = (address: number): number => memory.words[address + Sequence.LengthWord];

const has = (text: Hybrid, index: number): text is number =>
  typeof text === "number" && isCount(index) && index < lengthAt(text);

function charCodeAt(text: Hybrid, index: number): number {
  return has(text, index) ? unitAt(home.arena, text, index) : textOf(text).charCodeAt(index);
}

function charAt(text: Hybrid, index: number): string {
  return has(text, index) ? String.fromCharCode(unitAt(home.arena, text, index)) : textOf(text).charAt(index);
}

/** `text[index]` */
function element(text: Hybrid, index: number): string {
  return has(text, index) ? String.fromCharCode(unitAt(home.arena, text, index)) : textOf(text)[index];
}

function startsWith(text: Hybrid, start: Hybrid, position?: number): boolean {
  const from = position ?? 0;
  if (typeof text === "number" && typeof start === "string" && isCount(from) && from + start.length <= lengthAt(text))
    return hasUnits(home.arena, text, from, start, 0, start.length);
  if (typeof text === "string" && typeof start === "number" && isCount(from) && from + lengthAt(start) <= text.length)
    return hasUnits(home.arena, start, 0, text, from, lengthAt(start));
  return position === undefined
    ? textOf(text).startsWith(textOf(start))
    : textOf(text).startsWith(textOf(start), position);
}

function endsWith(text: Hybrid, end: Hybrid): boolean {
  if (typeof text === "number" && typeof end === "string")
    return end.length <= lengthAt(text) && hasUnits(home.arena, text, lengthAt(text) - end.length, end, 0, end.length);
  if (typeof text === "string" && typeof end === "number")
    return (
      lengthAt(end) <= text.length && hasUnits(home.arena, end, 0, text, text.length - lengthAt(end), lengthAt(end))
    );
  return textOf(text).endsWith(textOf(end));
}

export const texts = { charCodeAt, charAt, element, startsWith, endsWith } as const;
