import { Bytes, BYTES_PER_CHARACTER } from "./costs.js";

// Joining a string or an array to itself doubles it, so a few steps can pass any limit, and for a string the host
// allocates nothing. In a program that sets a limit, the plugin shows the result of each join to the runtime.

const SHORT = 1 << 12;
const EVERY_COUNTDOWN = 1 << 20;

export const joins: {
  /** A longer result is news. It rises with each, so that adding to a long string is not news every time. */
  alarm: number;
  /** Of the largest that no heap has heard of. */
  bytes: number;
  /** A safepoint looks for growth if its countdown is down to this. */
  floor: number;
} = { alarm: SHORT, bytes: 0, floor: 0 };

export function joined<T>(result: T): T {
  if ((typeof result === "string" || Array.isArray(result)) && result.length > joins.alarm) raiseAlarm(result);
  return result;
}

function raiseAlarm(result: string | readonly unknown[]): void {
  const bytes = result.length * (typeof result === "string" ? BYTES_PER_CHARACTER : Bytes.Element);
  joins.bytes = Math.max(joins.bytes, Math.ceil(bytes));
  joins.alarm = Math.ceil(result.length * 1.25);
  joins.floor = EVERY_COUNTDOWN;
}

export function takeJoinedBytes(): number {
  const { bytes } = joins;
  joins.bytes = joins.floor = 0;
  return bytes;
}

export function lowerJoinAlarm(): void {
  joins.alarm = SHORT;
}
