/** Well under the number of arguments that a call can take, even near the end of the stack. */
const UNITS_PER_CALL = 2048;

/** A string of these UTF-16 code units, paired or not. A bare JavaScript context has no `TextDecoder`. */
export function textOfUnits(units: Uint8Array | Uint16Array): string {
  const textOf = (part: ArrayLike<number>): string => Reflect.apply(String.fromCharCode, undefined, part) as string;
  if (units.length <= UNITS_PER_CALL) return textOf(units);
  const parts: string[] = [];
  for (let start = 0; start < units.length; start += UNITS_PER_CALL)
    parts.push(textOf(units.subarray(start, start + UNITS_PER_CALL)));
  return parts.join("");
}
