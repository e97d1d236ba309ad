import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

const PRELUDE = `import { derive, Gc, Heap, Packed, Trace } from "derive-trace";
@derive(Trace) class Pair { constructor(public head: Value, public tail: Value) {} }
@derive(Trace) class Word { constructor(public text: string) {} }
@derive(Trace, Packed) class Cell { text = "packed"; }
type Value = Gc<Pair | Word> | number | null;
const heap = new Heap();
const word = (text: string) => heap.alloc(new Word(text));
const pair = (head: Value, tail: Value) => heap.alloc(new Pair(head, tail));
const collectAndThrow = () => { heap.collect(); throw new RangeError(); };
`;

function build(body, optimize) {
  const source = `${PRELUDE}
    function run(value: Value, other: Value): unknown { for (;;) { ${body} } }
    export const attempt = (make: () => Value[]) => {
      const [value, other] = make();
      try { return run(value, other); } catch (error) { return (error as Error).name; }
    };
    export const inputs = {
      words: () => [word("a"), word("b")],
      list: () => [pair(word("a"), pair(word("b"), null)), null],
      packed: () => [word("a"), heap.alloc(new Cell()) as never],
      uninitialised: () => [heap.allocUninit(Word).gc, null],
      absent: () => [word("a"), null],
    };`;
  return compile({ "main.ts": source }, { plugin: { hazards: "off", optimize } });
}

const TEXT = "(value as Gc<Word>).value.text";

test.each([
  [
    "a loop's step",
    "list",
    "const all = []; for (; Gc.is(value, Pair); value = value.value.tail) all.push(Gc.is(value.value.head, Word)); return all;",
    [true, true],
  ],
  ["a second test", "words", 'return Gc.is(value, Pair) ? 0 : Gc.is(value, Word) ? value.value.text : "";', "a"],
  ["an assignment", "words", `Gc.is(value, Word); value = other; return ${TEXT};`, "b"],
  ["an assignment on one path", "words", `if (Gc.is(value, Word)) value = other; return ${TEXT};`, "b"],
  ["a swap", "words", `Gc.is(value, Word); [value, other] = [other, value]; return ${TEXT};`, "b"],
  ["a pattern", "words", `Gc.is(value, Word); ({ value } = { value: other }); return ${TEXT};`, "b"],
  ["a closure's assignment", "words", `Gc.is(value, Word); [0].forEach(() => (value = other)); return ${TEXT};`, "b"],
  ["a test that is skipped", "words", `if (other === null) Gc.is(value, Word); return ${TEXT};`, "a"],
  [
    "a constant of each turn",
    "words",
    `let text = ""; for (const { each } of [{ each: value }, { each: other }]) {
       if (text !== "") text += (each as Gc<Word>).value.text;
       if (Gc.is(each, Word)) text += each.value.text;
     } return text;`,
    "abb",
  ],
  ["a collection", "words", `Gc.is(value, Word); heap.collect(); return ${TEXT};`, "StaleReferenceError"],
  [
    "a collection that throws",
    "words",
    `Gc.is(value, Word); try { collectAndThrow(); } catch { return ${TEXT}; }`,
    "StaleReferenceError",
  ],
  [
    "one way into a finally",
    "words",
    `Gc.is(value, Word); try { if (other === null) return; collectAndThrow(); } finally { ${TEXT}; }`,
    "StaleReferenceError",
  ],
  [
    "a packed object",
    "packed",
    `value = other; Gc.is(value, Word); return [Gc.is(value, Cell), ${TEXT}];`,
    [true, "packed"],
  ],
  ["null", "absent", `value = other; Gc.is(value, Word); return ${TEXT};`, "TypeError"],
  ["an uninitialised object", "uninitialised", "return Gc.is(value, Word);", "Error"],
])("what a test has found is right after %s", async (_, input, body, answer) => {
  for (const optimize of [false, true]) {
    const result = build(body, optimize);
    expect(result.errors()).toBe("");
    const { attempt, inputs } = await result.load("main.js");
    expect(attempt(inputs[input])).toEqual(answer);
  }
});

test("a variable's reference is checked once for all the uses that follow", () => {
  const body =
    "return Gc.is(value, Word) ? value.value.text : Gc.is(value, Pair) ? [value.value.head, value.value.tail] : 0;";
  const [run] = /function run[^]*?\n}/.exec(build(body, true).outputs["main.js"]);
  expect(run.match(/\.arena\.epoch/g)).toHaveLength(1);
});
