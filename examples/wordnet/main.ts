// Loads WordNet into a heap, cuts it down to the kinds of one word, and checks what the collector leaves.
import { type CollectionReport, Heap, trace, type Traceable } from "derive-trace";
import { differences, kindsOf, sensesOf } from "./check.js";
import { type Entry, lemmaOf, readDatabase } from "./database.js";
import { cutDown, load, Pointer } from "./graph.js";

const count = (value: number): string => value.toLocaleString("en-US");

function describeGraph(entries: readonly Entry[]): string {
  const pointers = entries.reduce((sum, entry) => sum + entry.pointers.length, 0);
  return `${count(entries.length)} synsets, ${count(pointers)} pointers`;
}

function printRow(label: string, ...cells: string[]): void {
  console.log(label.padEnd(8) + cells.map((cell) => cell.padStart(13)).join(""));
}

function printReport(label: string, { liveObjects, liveBytes, pauseMs }: CollectionReport): void {
  printRow(label, count(liveObjects), count(liveBytes), `${pauseMs.toFixed(1)} ms`);
}

function main(word: string): number {
  const lemma = lemmaOf(word);
  const entries = readDatabase();
  const senses = sensesOf(entries, lemma);
  if (senses.length === 0) {
    console.error(
      `WordNet has no word ${JSON.stringify(word)}. Try a base form, such as "tree" or "musical instrument".`,
    );
    return 1;
  }

  const visitor = String((Pointer.prototype as Partial<Traceable>)[trace]).replaceAll("\n    ", "\n");
  console.log(`The visitor that the plugin wrote for "@derive(Trace, Packed) class Pointer":\n\n${visitor}\n`);
  using heap = new Heap();
  const lexicon = load(heap, entries);
  const before = heap.collect();
  cutDown(heap, lexicon.value, lemma);
  const after = heap.collect();

  const expected = kindsOf(senses);
  console.log(`Loaded WordNet: ${describeGraph(entries)}.`);
  console.log(`Cut it down to the kinds of "${word}": ${describeGraph(expected)}.\n`);
  printRow("", "objects", "bytes", "pause");
  printReport("before", before);
  printReport("after", after);

  const problems = differences(lexicon.value, lemma, after.liveObjects, expected);
  if (problems.length === 0) console.log("\nThe survivors match a plain search over plain objects.");
  else
    console.error(
      `\nThe survivors differ from a plain search over plain objects:\n${problems.slice(0, 10).join("\n")}`,
    );
  console.log('For all the generated code: "npx derive-trace expand examples/wordnet/graph.ts".');
  return problems.length === 0 ? 0 : 1;
}

process.exitCode = main(process.argv.slice(2).join(" ") || "animal");
