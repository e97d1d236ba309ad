import { createRequire } from "node:module";
import { Heap } from "derive-trace";
import { expect, test } from "vitest";
import { ROOT } from "../support/compile.js";
import { node } from "../support/shell.js";

const MAIN = "build/examples/wordnet/main.js";

test("WordNet is cut down to the kinds of a word", () => {
  const { status, output } = node(ROOT, MAIN, "Musical", "instrument");
  expect(output).toContain("visitor.edge(this.target)");
  expect(output).toContain("117,791 synsets, 378,203 pointers");
  expect(output).toMatch(/before +1,499,078 .*\nafter +[\d,]+ +[\d,]+ +[\d.]+ ms\n\nThe survivors match/);
  expect(status).toBe(0);
});

test("an unknown word gets one line", () => {
  const { status, output } = node(ROOT, MAIN, "zzyzx");
  expect([status, output]).toEqual([1, expect.stringMatching(/^WordNet has no word "zzyzx".*\n$/)]);
});

test("the check notices a wrong survivor and left-over garbage", () => {
  const [graph, check] = ["graph", "check"].map((name) => createRequire(`${ROOT}/${MAIN}`)(`./${name}.js`));
  const entries = [{ partOfSpeech: "n", offset: 1, words: ["cat"], gloss: "purrs", pointers: [] }];
  const heap = new Heap();
  const lexicon = heap.root(graph.load(heap, entries)).value;
  const { liveObjects } = heap.collect();
  expect(check.differences(lexicon, "cat", liveObjects, entries)).toEqual([]);
  expect(check.differences(lexicon, "cat", liveObjects + 1, [{ ...entries[0], gloss: "barks" }])).toHaveLength(2);
});
