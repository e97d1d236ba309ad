// The host converts ASCII in bulk, tens of times as quickly as a loop does. A bare JavaScript context has no means to.

interface Converters {
  readonly encoder: { encodeInto(text: string, bytes: Uint8Array): { read: number; written: number } };
  readonly decoder: { decode(bytes: Uint8Array): string };
}

interface Host {
  readonly TextEncoder?: new () => Converters["encoder"];
  readonly TextDecoder?: new () => Converters["decoder"];
}

/** Browsers convert no bytes that are shared or resizable, as a heap's may be, so all pass through one of these. */
interface Room {
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
}

const SPARE_WORDS = 1 << 12;
const HIGH_BITS = 0x80808080 | 0;

let converters: Converters | undefined;
let spare: Room | undefined;

function findConverters(): Converters | undefined {
  const { TextEncoder, TextDecoder } = globalThis as Host;
  return TextEncoder && TextDecoder ? { encoder: new TextEncoder(), decoder: new TextDecoder() } : undefined;
}

function roomFor(length: number): Room {
  const count = Math.ceil(length / 4);
  if (spare !== undefined && count <= SPARE_WORDS) return spare;
  const words = new Int32Array(Math.max(count, SPARE_WORDS));
  const room = { words, bytes: new Uint8Array(words.buffer) };
  return count <= SPARE_WORDS ? (spare = room) : room;
}

/** Words that start with the text's bytes, until the next call. Undefined unless it is ASCII. */
export function wordsOfAscii(text: string): Int32Array | undefined {
  if ((converters ??= findConverters()) === undefined) return undefined;
  const { words, bytes } = roomFor(text.length);
  words[(text.length - 1) >> 2] = 0;
  const { read, written } = converters.encoder.encodeInto(text, bytes);
  return read === text.length && written === read ? words : undefined;
}

/** The text of `length` bytes that start at a word. Undefined unless it is ASCII. */
export function asciiOfWords(source: Int32Array, first: number, length: number): string | undefined {
  if ((converters ??= findConverters()) === undefined) return undefined;
  const { words, bytes } = roomFor(length);
  const last = (length - 1) >> 2;
  // The shift drops whatever lies past the end.
  let all = (words[last] = source[first + last]) << (-length << 3);
  for (let index = 0; index < last; index++) all |= words[index] = source[first + index];
  return (all & HIGH_BITS) === 0 ? converters.decoder.decode(new Uint8Array(bytes.buffer, 0, length)) : undefined;
}
