import { edgesOf, Gc, Heap } from "derive-trace";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";
import { cases as subtypeCases, programOf } from "./random-subtypes.js";

// A random type is a description from which both its source text and values of it can be made. Making a value plants
// references, and notes the ones that a visitor must report.

const leaf = fc
  .constantFrom("Ref", "Ref", "number", "string", "Date", "null", "Ignored<Ref>", "unknown")
  .map((name) => ({ form: "leaf", name }));
const { type } = fc.letrec((tie) => {
  const of = (form, count) =>
    fc.record({ form: fc.constant(form), parts: fc.array(tie("type"), { minLength: count, maxLength: count }) });
  const forms = [
    ["array", 1],
    ["set", 1],
    ["map", 2],
    ["tuple", 2],
    ["record", 2],
    ["index", 1],
    ["union", 2],
    ["tagged", 2],
    ["both", 2],
    ["list", 1],
    ["class", 2],
    ["generic", 1],
  ];
  return {
    type: fc.oneof({ maxDepth: 4, depthSize: "large" }, leaf, leaf, ...forms.map(([form, count]) => of(form, count))),
  };
});

/** In a union of look-alike arms there is no telling whether a value is of the ignored one. */
const withoutIgnored = (part) =>
  part.form === "leaf"
    ? { ...part, name: part.name.replace("Ignored<Ref>", "Ref") }
    : { ...part, parts: part.parts.map(withoutIgnored) };

class Program {
  declarations = [
    'import { derive, type Gc, type Ignored, Trace } from "derive-trace";',
    "type Ref = Gc<number>;",
    "interface List<T> { item: T; next?: List<T> }",
    "@derive(Trace) export class Box<T> { constructor(public item: T) {} }",
  ];

  /** Returns the type's text, and a function that makes a value of it. */
  declare(description) {
    const { form, name } = description;
    if (form === "leaf") return [name, (maker) => maker.leaf(name)];
    const parts = ["union", "generic"].includes(form) ? description.parts.map(withoutIgnored) : description.parts;
    const [[A, a], [B, b] = []] = parts.map((part) => this.declare(part));
    switch (form) {
      case "array":
        return [`readonly (${A})[]`, (m) => m.some(a)];
      case "set":
        return [`Set<${A}>`, (m) => new Set(m.some(a))];
      case "map":
        return [`Map<${A}, ${B}>`, (m) => new Map([[a(m), b(m)]])];
      case "tuple":
        return [`[${A}, (${B})?]`, (m) => (m.flip() ? [a(m)] : [a(m), b(m)])];
      case "record":
        return [`{ a: ${A}; "b c"?: ${B} }`, (m) => (m.flip() ? { a: a(m) } : { a: a(m), "b c": b(m) })];
      case "index":
        return [`Record<string, ${A}>`, (m) => ({ a: a(m), ...m.some(a) })];
      case "union":
        return [`(${A}) | (${B})`, (m) => (m.flip() ? a(m) : b(m))];
      case "tagged":
        return [
          `{ tag: 0; a: ${A} } | { tag: 1; a: ${B} }`,
          (m) => (m.flip() ? { tag: 0, a: a(m) } : { tag: 1, a: b(m) }),
        ];
      case "both":
        return [`{ a: ${A} } & { z: ${B} }`, (m) => ({ a: a(m), z: b(m) })];
      case "list":
        return [`List<${A}>`, (m) => m.some(a).reduce((next, item) => ({ item, next }), { item: a(m) })];
      case "generic":
        return [`Box<${A}>`, (m) => new m.classes.Box(a(m))];
      default: {
        const id = `C${this.declarations.length}`;
        this.declarations.push(
          `@derive(Trace) class Base${id} { #a: ${A}; constructor(a: ${A}) { this.#a = a; } }`,
          `@derive(Trace) export class ${id} extends Base${id} { constructor(a: ${A}, public b: ${B}) { super(a); } }`,
        );
        return [id, (m) => new m.classes[id](a(m), b(m))];
      }
    }
  }
}

class Maker {
  planted = [];

  constructor(classes, heap, flips) {
    Object.assign(this, { classes, heap, flips, turn: 0, count: 0 });
  }

  flip() {
    return this.flips[this.turn++ % this.flips.length];
  }

  some(make) {
    return Array.from({ length: Number(this.flip()) + Number(this.flip()) }, () => make(this));
  }

  leaf(name) {
    const empties = { number: 1, string: "text", Date: new Date(0), null: null };
    if (name in empties) return empties[name];
    const id = this.count++;
    if (name !== "Ignored<Ref>") this.planted.push(id);
    return name === "unknown" ? [{ hidden: this.heap.alloc(id) }] : this.heap.alloc(id);
  }
}

test("a derived visitor reports exactly the references that were planted", async () => {
  const cases = fc.array(fc.tuple(type, type, fc.array(fc.boolean(), { minLength: 7, maxLength: 23 })), {
    minLength: 1,
    maxLength: 40,
    size: "max",
  });
  await fc.assert(
    fc.asyncProperty(cases, async (batch) => {
      const program = new Program();
      const makers = batch.map(([first, second]) => program.declare({ form: "class", parts: [first, second] })[1]);
      const result = compile({ "main.ts": program.declarations.join("\n") });
      expect(result.errors()).toBe("");
      const classes = await result.load("main.js");
      makers.forEach((make, index) => {
        const maker = new Maker(classes, new Heap(), batch[index][2]);
        for (let round = 0; round < 5; round++) {
          const reported = edgesOf(make(maker)).map((edge) => edge.value);
          expect(reported.sort((a, b) => a - b)).toEqual(maker.planted.splice(0));
        }
      });
    }),
    { seed: Number(process.env.FUZZ_SEED ?? 97_001), numRuns: Number(process.env.FUZZ_RUNS ?? 16) },
  );
});

/** Every reference that reflection finds. */
function referencesIn(start) {
  const reached = new Set([start]);
  for (const value of reached) {
    if (typeof value !== "object" || value === null || value instanceof Gc) continue;
    for (const held of [...Object.values(value), ...(value instanceof Map ? value : [])]) reached.add(held);
  }
  return [...reached].filter((value) => value instanceof Gc);
}

test("with no cast, a reference is traced under whatever type it comes to be held", async () => {
  let references = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(subtypeCases, { minLength: 1, maxLength: 25, size: "max" }), async (batch) => {
      const result = compile({ "main.ts": programOf(batch) }, { plugin: { hazards: "off" } });
      expect([result.errors(), result.advice().map(({ messageText }) => messageText)]).toEqual(["", []]);
      const { heap, planted, run } = await result.load("main.js");
      for (const make of run) {
        using holder = heap.root(heap.alloc(make()));
        expect(heap.audit()).toEqual([]);
        heap.collect();
        // Reflection cannot see #private fields, so what was planted is checked as well.
        const expected = [...referencesIn(holder.value), ...planted.splice(0)];
        expect(expected.filter((reference) => !reference.isValid)).toEqual([]);
        references += expected.length;
      }
    }),
    { seed: Number(process.env.FUZZ_SEED ?? 97_017), numRuns: Number(process.env.FUZZ_RUNS ?? 28) },
  );
  expect(references).toBeGreaterThan(500);
});
