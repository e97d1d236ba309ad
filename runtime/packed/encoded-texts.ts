// Short narrow strings are hashed, compared and stored a word at a time. A key usually has all three done in turn, and a
// program has few keys that it uses again and again. So the words of recent texts are kept, and their hashes.

export const NOT_ENCODED = -1;

const enum Entry {
  /** Zero until `Hash` has been worked out for `Seed`. */
  IsHashed,
  Seed,
  Hash,
  FirstWord,
  Bits = 5,
}

const LONGEST = ((1 << Entry.Bits) - Entry.FirstWord) * 4;
const PLACES = 64;

const texts = new Array<string>(PLACES).fill("");
export const encoded: Int32Array = new Int32Array(PLACES << Entry.Bits);

/** Where the text's words are in `encoded`, with zeros to the end of the last, until the next call. */
export function encode(text: string): number {
  const { length } = text;
  if (length === 0 || length > LONGEST) return NOT_ENCODED;
  const place = (length * 5 + text.charCodeAt(0) * 3 + text.charCodeAt(length - 1)) & (PLACES - 1);
  return texts[place] === text ? (place << Entry.Bits) + Entry.FirstWord : encodeAnew(text, place);
}

function encodeAnew(text: string, place: number): number {
  const first = (place << Entry.Bits) + Entry.FirstWord;
  texts[place] = "";
  encoded[first - Entry.FirstWord + Entry.IsHashed] = 0;
  let word = 0;
  let all = 0;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    all |= unit;
    word = (index & 3) === 0 ? unit : word | (unit << (index << 3));
    encoded[first + (index >> 2)] = word;
  }
  if (all > 0xff) return NOT_ENCODED;
  texts[place] = text;
  return first;
}

/** Its bits have yet to be spread. Without the shifts, some pairs of strings would collide under every seed. */
export function mixString(text: string, seed: number): number {
  const first = encode(text);
  if (first === NOT_ENCODED) return mixUnits(text, seed);
  const entry = first - Entry.FirstWord;
  if (encoded[entry + Entry.IsHashed] === 0 || encoded[entry + Entry.Seed] !== seed) mixWords(entry, text.length, seed);
  return encoded[entry + Entry.Hash];
}

function mixWords(entry: number, length: number, seed: number): void {
  let hash = seed ^ length;
  // Half a word at a time: a change to the top bit of a whole one would pass through the product whatever the seed.
  for (let index = 0; index * 4 < length; index++) {
    const word = encoded[entry + Entry.FirstWord + index];
    hash = mix(mix(hash, word & 0xffff), word >>> 16);
  }
  // No call from here on.
  encoded[entry + Entry.Hash] = hash;
  encoded[entry + Entry.Seed] = seed;
  encoded[entry + Entry.IsHashed] = 1;
}

function mixUnits(text: string, seed: number): number {
  let hash = seed ^ text.length;
  for (let index = 0; index < text.length; index++) hash = mix(hash, text.charCodeAt(index));
  return hash;
}

function mix(hash: number, unit: number): number {
  const product = Math.imul(hash ^ unit, 0x9e3779b1);
  return product ^ (product >>> 15);
}
