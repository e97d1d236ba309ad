import { asciiOfWords, wordsOfAscii } from "../host/ascii.js";
import { Contents, Sequence } from "../raw/encoding.js";
import { Layout } from "../raw/layout.js";
import type { Arena } from "../references/arena.js";
import type { PackedRef } from "../references/references.js";
import { RecentStrings } from "../references/recent-strings.js";
import { encode, encoded, NOT_ENCODED } from "./encoded-texts.js";
import { allocateSequence } from "./sequence.js";
import { PackedType } from "./type.js";

// Strings keep their code units, in one byte each where all fit, so lone surrogates survive.

const openString = (gc: PackedRef): string => readString(gc.arena, gc.address);
export const narrowString = new PackedType("string", Layout.sequence(1, Contents.Data), openString, { kind: "string" });
export const wideString = new PackedType("string", Layout.sequence(2, Contents.Data), openString, { kind: "string" });

const DECODE_CHUNK = 256;
/** By length. V8 spreads an array into arguments several times as fast as a typed array. */
const unitLists = new Array<number[] | undefined>(DECODE_CHUNK + 1).fill(undefined);

const enum Short {
  /** A narrow string up to this long is remembered when it is read. */
  ToRemember = 12,
  RememberedBits = 9,
  /** Up to this long, a loop converts a string as quickly as a call of the host does. */
  ToConvert = 56,
}

/** Strings that were read lately, by their contents, so that nothing makes an entry out of date. */
const rememberedWords = new Int32Array(4 << Short.RememberedBits);
const rememberedTexts = new Array<string>(1 << Short.RememberedBits).fill("");

export function allocateString(arena: Arena, text: string): number {
  const first = encode(text);
  return first === NOT_ENCODED ? allocateLongString(arena, text) : allocateNarrow(arena, encoded, first, text.length);
}

function allocateNarrow(arena: Arena, source: Int32Array, first: number, length: number): number {
  const address = allocateSequence(arena, narrowString, length);
  const { words } = arena;
  const count = (length + 3) >> 2;
  for (let index = 0; index < count; index++) words[address + Sequence.FirstWord + index] = source[first + index];
  return address;
}

function allocateLongString(arena: Arena, text: string): number {
  const ascii = text.length > Short.ToConvert ? wordsOfAscii(text) : undefined;
  if (ascii !== undefined) return allocateNarrow(arena, ascii, 0, text.length);
  let isWide = false;
  for (let i = 0; i < text.length && !isWide; i++) isWide = text.charCodeAt(i) > 0xff;
  const address = allocateSequence(arena, isWide ? wideString : narrowString, text.length);
  const bytes = arena.bytes;
  const start = address * 4 + Sequence.FirstByte;
  if (isWide) for (let i = 0; i < text.length; i++) bytes.setUint16(start + i * 2, text.charCodeAt(i), true);
  else for (let i = 0; i < text.length; i++) bytes.setUint8(start + i, text.charCodeAt(i));
  return address;
}

export function readString(arena: Arena, address: number): string {
  const { words } = arena;
  const length = words[address + Sequence.LengthWord];
  if (length > Short.ToRemember || isWideAt(arena, address)) return readLongString(arena, address, length);
  const a = wordOf(words, address, 0, length);
  const b = wordOf(words, address, 1, length);
  const c = wordOf(words, address, 2, length);
  const place = Math.imul(a ^ Math.imul(b ^ (c << 3), 0x85ebca6b), 0x9e3779b1) >>> (32 - Short.RememberedBits);
  const at = place << 2;
  const known = rememberedWords;
  if (known[at] === a && known[at + 1] === b && known[at + 2] === c && known[at + 3] === length)
    return rememberedTexts[place];
  const text = decode(a, b, c).slice(0, length);
  // No call from here on.
  rememberedTexts[place] = text;
  known[at] = a;
  known[at + 1] = b;
  known[at + 2] = c;
  known[at + 3] = length;
  return text;
}

/** A word of a narrow string, less whatever lies past its end. */
function wordOf(words: Int32Array, address: number, index: number, length: number): number {
  const left = length - index * 4;
  if (left <= 0) return 0;
  const word = words[address + Sequence.FirstWord + index];
  return left >= 4 ? word : word & ((1 << (left << 3)) - 1);
}

function decode(a: number, b: number, c: number): string {
  // prettier-ignore
  return String.fromCharCode(
    a & 0xff, (a >> 8) & 0xff, (a >> 16) & 0xff, a >>> 24,
    b & 0xff, (b >> 8) & 0xff, (b >> 16) & 0xff, b >>> 24,
    c & 0xff, (c >> 8) & 0xff, (c >> 16) & 0xff, c >>> 24,
  );
}

function readLongString(arena: Arena, address: number, length: number): string {
  const recent = (arena.recentStrings ??= new RecentStrings());
  let text = recent.get(address);
  if (text === undefined) recent.set(address, (text = decodeLong(arena, address, length)), address < arena.youngStart);
  return text;
}

function decodeLong(arena: Arena, address: number, length: number): string {
  const isWide = isWideAt(arena, address);
  const { words, bytes } = arena;
  const ascii =
    length > Short.ToConvert && !isWide ? asciiOfWords(words, address + Sequence.FirstWord, length) : undefined;
  if (ascii !== undefined) return ascii;
  const start = address * 4 + Sequence.FirstByte;
  let text = "";
  for (let done = 0; done < length; done += DECODE_CHUNK) {
    const count = Math.min(DECODE_CHUNK, length - done);
    const units = (unitLists[count] ??= [...new Uint8Array(count)]);
    for (let index = 0; index < count; index++) units[index] = codeUnit(bytes, start, done + index, isWide);
    text += String.fromCharCode.apply(undefined, units);
  }
  return text;
}

/** Compares without building a JavaScript string. */
export function stringEquals(arena: Arena, address: number, text: string): boolean {
  const { words } = arena;
  const { length } = text;
  if (words[address + Sequence.LengthWord] !== length) return false;
  const first = isWideAt(arena, address) ? NOT_ENCODED : encode(text);
  if (first === NOT_ENCODED) return hasUnits(arena, address, 0, text, 0, length);
  const last = (length - 1) >> 2;
  for (let index = 0; index < last; index++)
    if (words[address + Sequence.FirstWord + index] !== encoded[first + index]) return false;
  // The shift drops whatever lies past the end.
  return (words[address + Sequence.FirstWord + last] ^ encoded[first + last]) << (-length << 3) === 0;
}

/** Whether `count` code units of a stored string, from `from` on, are those of the text from `textFrom` on. Both have that many. */
export function hasUnits(
  arena: Arena,
  address: number,
  from: number,
  text: string,
  textFrom: number,
  count: number,
): boolean {
  const isWide = isWideAt(arena, address);
  const start = address * 4 + Sequence.FirstByte;
  for (let i = 0; i < count; i++)
    if (codeUnit(arena.bytes, start, from + i, isWide) !== text.charCodeAt(textFrom + i)) return false;
  return true;
}

/** For an index that the string has. */
export function unitAt(arena: Arena, address: number, index: number): number {
  return codeUnit(arena.bytes, address * 4 + Sequence.FirstByte, index, isWideAt(arena, address));
}

/** Negative if the stored string comes first, as by `<`. NaN if either is wide, or the text is long or empty. */
export function compareWithText(arena: Arena, address: number, text: string): number {
  const first = isWideAt(arena, address) ? NOT_ENCODED : encode(text);
  if (first === NOT_ENCODED) return NaN;
  const { words } = arena;
  const length = words[address + Sequence.LengthWord];
  for (let index = 0; index * 4 < length && index * 4 < text.length; index++) {
    const word = wordOf(words, address, index, length);
    if (word !== encoded[first + index]) return compareWords(word, encoded[first + index]);
  }
  return length - text.length;
}

/** The same for two that are stored, of any length. */
export function compareStored(arena: Arena, a: number, b: number): number {
  if (isWideAt(arena, a) || isWideAt(arena, b)) return NaN;
  const { words } = arena;
  const aLength = words[a + Sequence.LengthWord];
  const bLength = words[b + Sequence.LengthWord];
  for (let index = 0; index * 4 < aLength && index * 4 < bLength; index++) {
    const aWord = wordOf(words, a, index, aLength);
    const bWord = wordOf(words, b, index, bLength);
    if (aWord !== bWord) return compareWords(aWord, bWord);
  }
  return aLength - bLength;
}

/** By the first byte that differs, which is the lowest. */
function compareWords(a: number, b: number): number {
  const different = a ^ b;
  const shift = (31 - Math.clz32(different & -different)) & 24;
  return ((a >>> shift) & 0xff) - ((b >>> shift) & 0xff);
}

function isWideAt(arena: Arena, address: number): boolean {
  return arena.types[arena.words[address]] === wideString;
}

function codeUnit(bytes: DataView, start: number, index: number, isWide: boolean): number {
  return isWide ? bytes.getUint16(start + index * 2, true) : bytes.getUint8(start + index);
}
