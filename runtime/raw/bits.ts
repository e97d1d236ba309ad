// Bitmaps with one bit for each word of linear memory. A block is the 32 words that one element covers.

export function blocksFor(words: number): number {
  return (words >>> 5) + 1;
}

export function hasBit(bits: Int32Array, index: number): boolean {
  return (bits[index >>> 5] & (1 << index)) !== 0;
}

export function setBit(bits: Int32Array, index: number): void {
  bits[index >>> 5] |= 1 << index;
}

/** Sets `count` bits, which must be at least one. */
export function setBits(bits: Int32Array, start: number, count: number): void {
  const last = start + count - 1;
  const fromStart = -1 << start;
  const upToLast = -1 >>> (31 - last);
  if (start >>> 5 === last >>> 5) {
    bits[start >>> 5] |= fromStart & upToLast;
    return;
  }
  bits[start >>> 5] |= fromStart;
  for (let block = (start >>> 5) + 1; block < last >>> 5; block++) bits[block] = -1;
  bits[last >>> 5] |= upToLast;
}

export function clearBits(bits: Int32Array, start: number, count: number): void {
  for (let index = start; index < start + count; index++) bits[index >>> 5] &= ~(1 << index);
}

/** The first set bit at or after `start`, or `end`. No bit at or after `end` may be set. */
export function nextSetBit(bits: Int32Array, start: number, end: number): number {
  let block = start >>> 5;
  let rest = bits[block] & (-1 << start);
  while (rest === 0) {
    if (++block > end >>> 5) return end;
    rest = bits[block];
  }
  return block * 32 + lowestBit(rest);
}

/** The first clear bit at or after `start`. There must be one. */
export function nextClearBit(bits: Int32Array, start: number): number {
  let block = start >>> 5;
  let rest = ~bits[block] & (-1 << start);
  while (rest === 0) rest = ~bits[++block];
  return block * 32 + lowestBit(rest);
}

/** How many bits are set before `index` in its own block. */
export function countBitsBefore(bits: Int32Array, index: number): number {
  return countBits(bits[index >>> 5] & ~(-1 << index));
}

export function countBits(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

function lowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}
