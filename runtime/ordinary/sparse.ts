/** Going over this many holes costs no more than finding out that they are holes. */
const SHORT = 256;
const SAMPLES = 32;
/** Steps of the golden ratio keep time with no pattern of indices. */
const STRIDE = (Math.sqrt(5) - 1) / 2;

/** The array itself, or its elements alone if it is nearly all holes, of which it can have billions. */
export function withoutHoles<T>(array: readonly T[]): readonly T[] {
  return isSparse(array) ? presentElements<T>(array) : array;
}

/**
 * All that an array holds under a number. A negative one is a name and no index, as in a table of diagonals or a tape that
 * runs both ways. Listing names is too slow to do for every array, so only one that has `[-1]` is asked for the rest.
 */
export function numberedValues<T>(array: readonly T[]): readonly T[] {
  const elements = withoutHoles(array);
  return hasNegativeIndices(array) ? withNamed(elements, array) : elements;
}

export function hasNegativeIndices(array: readonly unknown[]): boolean {
  return typeof array === "object" && "-1" in array;
}

function withNamed<T>(elements: readonly T[], array: readonly T[]): T[] {
  const numbers = namedMembersOf(array).filter((name) => String(Number(name)) === name);
  return Array.from(elements).concat(numbers.map((name) => array[Number(name)]));
}

export function isSparse(array: readonly unknown[]): boolean {
  return array.length > SHORT && Array.isArray(array) && isMostlyHoles(array);
}

/** The names that follow the indices and the length. Finding them makes a string of each index. */
export function namedMembersOf(array: object): string[] {
  const names = Object.getOwnPropertyNames(array);
  return names.slice(names.lastIndexOf("length") + 1);
}

function isMostlyHoles(array: readonly unknown[]): boolean {
  let present = 0;
  for (let sample = 1; sample <= SAMPLES && present < 2; sample++)
    if (Math.floor(((sample * STRIDE) % 1) * array.length) in array) present++;
  return present < 2;
}

function presentElements<T>(array: readonly T[]): T[] {
  const found: unknown[] = Object.getOwnPropertyNames(array);
  // Indices come first, then the length, and then any named properties.
  found.length = found.lastIndexOf("length");
  for (let at = 0; at < found.length; at++) found[at] = Number(found[at]);
  // Each lookup in a large dictionary misses the cache. In a loop of their own, the misses overlap.
  for (let at = 0; at < found.length; at++) found[at] = array[found[at] as number];
  return found as T[];
}
