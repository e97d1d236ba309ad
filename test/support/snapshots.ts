import { readFileSync } from "node:fs";

export const storedSnapshot = (version) =>
  new Uint8Array(readFileSync(new URL(`../runtime/version-${version}.snapshot`, import.meta.url)));

export const FUZZING = {
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Number(process.env.FUZZ_OPERATIONS ?? 50_000) / 5,
};

// Both of these are written from docs/snapshot-format.md.

export function withChecksum(words) {
  const rotate = (value, bits) => (value << bits) | (value >>> (32 - bits));
  let [a, b] = [0x243f6a88, 0x13198a2e];
  for (const word of [...words.subarray(0, 6), ...words.subarray(8)]) {
    [a, b] = [Math.imul(rotate(a, 13) ^ word, 0x9e3779b1), Math.imul(rotate(b, 17) + word, 0x85ebca77)];
  }
  words.set([a, b], 6);
  return new Uint8Array(words.buffer);
}

export function craftedGraph(shapes, body) {
  const table = Buffer.from(JSON.stringify(shapes));
  const [tableWords, bodyWords] = [Math.ceil(table.length / 4), Math.ceil(body.length / 4)];
  const words = new Int32Array(8 + tableWords + bodyWords);
  words.set([0x43525444, 0x0a1a0a0d, 2, table.length, bodyWords]);
  new Uint8Array(words.buffer).set(table, 32);
  new Uint8Array(words.buffer).set(body, 32 + tableWords * 4);
  return withChecksum(words);
}
