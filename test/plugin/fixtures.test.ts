import { join } from "node:path";
import { ts } from "ts-morph";
import { beforeAll, describe, expect, test } from "vitest";
import { compile, ESM, LEGACY, readTree, ROOT } from "../support/compile.js";

// A fixture is one file. Files in `support` are there to be imported. A name with `.standard` or `.experimental` in
// it is for that kind of decorator alone. A failing fixture may mark each line that must be reported with `// error`.
const sources = readTree(join(ROOT, "fixtures"), /^(passing|failing|support)\b.*\.ts$/);

const ISOLATED = {
  ...ESM,
  target: ts.ScriptTarget.ES2020,
  isolatedModules: true,
  verbatimModuleSyntax: true,
  useDefineForClassFields: true,
};
const ASSIGNING = { ...ESM, useDefineForClassFields: false, declaration: true };

describe.each([
  { mode: "isolated and verbatim modules, ES2020", options: ISOLATED, other: "experimental" },
  { mode: "assigned class fields", options: ASSIGNING, other: "experimental" },
  { mode: "standard decorators, ESM, ES2022", options: ESM, other: "experimental" },
  { mode: "experimental decorators, CommonJS, ES2019", options: LEGACY, other: "standard" },
])("$mode", ({ options, other }) => {
  const files = Object.fromEntries(Object.entries(sources).filter(([name]) => !name.includes(`.${other}.`)));
  const namesIn = (folder) => Object.keys(files).filter((name) => name.startsWith(folder));
  const snapshotOf = (name, extension) => join(ROOT, "fixtures", name.replace(/\.ts$/, extension));
  let together;
  beforeAll(() => void (together = compile(files, { options })));
  // One fixture's subtypes would widen another's visitors.
  const alone = (name) =>
    compile(Object.fromEntries([name, ...namesIn("support/")].map((each) => [each, files[each]])), { options });

  test("the support files compile", () => expect(together.errors("support/")).toBe(""));

  test.each(namesIn("passing/"))("%s", async (name) => {
    const hasSnapshot = options === ESM || name.includes(".experimental.");
    const result = hasSnapshot ? alone(name) : together;
    expect(result.errors(name)).toBe("");
    const output = name.replace(/\.ts$/, ".js");
    if (hasSnapshot) {
      // What follows the marker is the fixture's own assertions, which the plugin has nothing to do with.
      const generated = result.outputs[output].replace(/^\/\/ Run:\n[^]*?(?=^function trace|^var __|$(?![^]))/m, "");
      await expect(generated).toMatchFileSnapshot(snapshotOf(name, ".js.snap"));
    }
    expect(files[name]).toMatch(/assert\w*[.(]/);
    await result.load(output);
  });

  test.each(namesIn("failing/"))("%s", async (name) => {
    expect(together.errors(name)).toMatch(/error TS97/);
    const marked = files[name].split("\n").flatMap((line, index) => (line.includes("// error") ? [index + 1] : []));
    const reported = new Set([...together.errors(name).matchAll(/^\S+\((\d+),/gm)].map(([, line]) => Number(line)));
    if (marked.length > 0) expect([...reported]).toEqual(marked);
    await expect(together.errors(name)).toMatchFileSnapshot(snapshotOf(name, ".errors.snap"));
  });
});
