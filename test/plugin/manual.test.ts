import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { compile, ESM, readTree, ROOT } from "../support/compile.js";
import { codeBlocks } from "../support/shell.js";

const pages = readTree(join(ROOT, "docs"), /\.md$/);
const IMPORTS = `import { derive, EmptyTrace, finalize, Gc, type GcArray, Heap, ignore, Packed, type Root, Trace, trace, type Visitor, type Weak } from "derive-trace";
const heap = new Heap();\n`;
/** Examples have inserted roots, unless their label ends in "by-hand". */
const pluginFor = (label) => ({ hazards: label.endsWith("by-hand") ? "error" : "root" });
const [introduction, ...entries] = pages["diagnostics.md"].split(/^## TS/m);
const prelude = IMPORTS + codeBlocks(introduction, "ts")[0].code;

test("every code has an entry and a fixture or a test", () => {
  const codes = readFileSync(join(ROOT, "transformer/compiler/diagnostics.ts"), "utf8").match(/97\d{3}/g);
  expect(entries.map((entry) => entry.slice(0, 5))).toEqual(codes);
  const tests = Object.values({
    ...readTree(join(ROOT, "fixtures"), /\.snap$/),
    ...readTree(join(ROOT, "test"), /\.test\.ts$/),
  }).join();
  expect(codes.filter((code) => !tests.includes(code))).toEqual([]);
});

test.each(entries.map((entry) => [entry.slice(0, 5), entry]))(
  "the examples of TS%s are wrong and right",
  (code, entry) => {
    const examples = [
      ...codeBlocks(entry, "ts"),
      ...codeBlocks(entry, "json").map((block) => ({ ...block, config: JSON.parse(block.code), code: "" })),
    ];
    const results = examples.map(({ label, code: text, config: { plugins = [pluginFor(label)], ...options } = {} }) => {
      const { codes, advice } = compile(
        { "main.ts": prelude + text },
        { options: { ...ESM, ...options }, plugin: plugins[0] },
      );
      return [label.split(" ")[0], [...codes, ...advice().map((each) => each.code)]];
    });
    expect(results).toEqual([
      ["wrong", [Number(code)]],
      ["right", []],
    ]);
  },
);

const examples = Object.entries(pages).flatMap(([page, text]) =>
  codeBlocks(text, "ts").flatMap(({ label, code }) =>
    label === "" || label === "by-hand" ? [[page, code, label]] : [],
  ),
);

async function printedBy(code, label) {
  const result = compile({ "main.ts": code }, { plugin: pluginFor(label) });
  expect(result.errors()).toBe("");
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await result.load("main.js");
  return log.mock.calls.map((values) => values.map(String).join(" "));
}

test.each(examples)("an example in %s compiles, and prints what it says", async (_, code, label) => {
  const promised = [...code.matchAll(/console\.log\(.*\/\/ (.*)/g)].map(([, line]) => line);
  expect(await printedBy(code, label)).toEqual(promised);
});

test("the tutorial's mended program prints what it says", async () => {
  const [{ code }] = codeBlocks(pages["tutorial.md"], "ts");
  const changes = codeBlocks(pages["tutorial.md"], "diff")[0].code.matchAll(/^-(.*\n)((?:\+.*\n)+)/gm);
  const mended = [...changes].reduce((text, [, old, added]) => text.replace(old, added.replace(/^\+/gm, "")), code);
  expect(await printedBy(mended, "")).toEqual(["1"]);
});
