import { requireStack } from "../host/stack.js";
import { Contents, Sequence } from "../raw/encoding.js";
import { Layout } from "../raw/layout.js";
import type { Arena } from "../references/arena.js";
import type { PackedRef } from "../references/references.js";
import { allocateSequence } from "./sequence.js";
import { PackedType } from "./type.js";

// Strings keep their code units, in one byte each where all fit, so lone surrogates survive.

const openString = (gc: PackedRef): string => readString(gc.arena, gc.address);
export const narrowString = new PackedType("string", Layout.sequence(1, Contents.Data), openString, { kind: "string" });
export const wideString = new PackedType("string", Layout.sequence(2, Contents.Data), openString, { kind: "string" });

const WIDE_CHARACTER = /[\u0100-\uffff]/;
/** Well under the number of arguments that engines allow in a call. */
const DECODE_CHUNK = 4096;
const SHORT_STRING = 12;

export function allocateString(arena: Arena, text: string): number {
  const isWide = hasWideCharacter(text);
  const address = allocateSequence(arena, isWide ? wideString : narrowString, text.length);
  const bytes = arena.bytes;
  const start = address * 4 + Sequence.FirstByte;
  if (isWide) for (let i = 0; i < text.length; i++) bytes.setUint16(start + i * 2, text.charCodeAt(i), true);
  else for (let i = 0; i < text.length; i++) bytes.setUint8(start + i, text.charCodeAt(i));
  return address;
}

export function readString(arena: Arena, address: number): string {
  const length = arena.words[address + Sequence.LengthWord];
  const isWide = isWideAt(arena, address);
  const start = address * 4 + Sequence.FirstByte;
  let text = "";
  if (length <= SHORT_STRING) {
    for (let i = 0; i < length; i++) text += String.fromCharCode(codeUnit(arena.bytes, start, i, isWide));
    return text;
  }
  const buffer = arena.words.buffer;
  for (let done = 0; done < length; done += DECODE_CHUNK) {
    const count = Math.min(DECODE_CHUNK, length - done);
    const units = isWide
      ? new Uint16Array(buffer, start + done * 2, count)
      : new Uint8Array(buffer, start + done, count);
    text += Reflect.apply(String.fromCharCode, undefined, units) as string;
  }
  return text;
}

/** Compares without building a JavaScript string. */
export function stringEquals(arena: Arena, address: number, text: string): boolean {
  if (arena.words[address + Sequence.LengthWord] !== text.length) return false;
  const isWide = isWideAt(arena, address);
  const start = address * 4 + Sequence.FirstByte;
  for (let i = 0; i < text.length; i++) {
    if (codeUnit(arena.bytes, start, i, isWide) !== text.charCodeAt(i)) return false;
  }
  return true;
}

function hasWideCharacter(text: string): boolean {
  try {
    return WIDE_CHARACTER.test(text);
  } catch (error) {
    // V8 calls it a SyntaxError when the stack overflows as it compiles the expression.
    requireStack();
    throw error;
  }
}

function isWideAt(arena: Arena, address: number): boolean {
  return arena.types[arena.words[address]] === wideString;
}

function codeUnit(bytes: DataView, start: number, index: number, isWide: boolean): number {
  return isWide ? bytes.getUint16(start + index * 2, true) : bytes.getUint8(start + index);
}
