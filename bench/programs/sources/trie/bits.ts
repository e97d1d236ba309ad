export const BITS = 4;

export function bitFor(key: number, shift: number): number {
  return 1 << ((key >>> shift) & 15);
}

/** How many of the bits below `bit` are set. */
export function rank(bitmap: number, bit: number): number {
  let count = 0;
  for (let below = bitmap & (bit - 1); below !== 0; below &= below - 1) count++;
  return count;
}
