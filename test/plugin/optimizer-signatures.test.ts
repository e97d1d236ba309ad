import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

// Whatever a function takes and gives, and whoever answers its call, each value arrives as it does without the optimiser.

const SEED = Number(process.env.FUZZ_SEED ?? 28);
const SIGNATURES = process.env.FUZZ_BATCHES ? 600 : 60;

const PRELUDE = `import { derive, Gc, Heap, type i32, Packed, Trace } from "derive-trace";
type Link = Gc<Cell> | null;
@derive(Trace, Packed) class Cell { constructor(public count: i32, public next: Link) {} }
const heap = new Heap(), list = heap.alloc(new Cell(3, heap.alloc(new Cell(2, heap.alloc(new Cell(1, null))))));
const kept: unknown[] = [];
export const log: unknown[] = [];
const show = (value: any): unknown =>
  value instanceof Gc ? \`ref \${value.value.count}\` : value instanceof Cell ? \`view \${value.count}\` : value instanceof Object ? Object.values(value).map(show) : value;
function spy(holder: any, name: string) {
  const original = holder[name];
  holder[name] = function (...args: unknown[]) { log.push(show(args), typeof this); const result = original.apply(this, args); log.push(show(result)); return result; };
}
`;

const PARAMETERS = [
  { type: ": number", argument: "turn + 4", read: "$" },
  { type: " = 6", argument: "turn ? undefined : 5", read: "$" },
  { type: ": string", argument: '"text"', read: "$" },
  { type: ": Link", argument: "turn ? null : list.value.next", read: "$?.value.count", link: "$" },
  { type: ": Link = list", argument: "turn ? undefined : list.value.next", read: "$?.value.count", link: "$" },
  { type: ": Gc<Cell> | undefined", argument: "list", read: "$!.value.count", link: "$!.value.next" },
  { type: ": Cell", argument: "list.value.next!.value", read: "$.count", link: "$.next" },
  { type: ": Cell", argument: "turn ? new Cell(9, null) : list.value", read: "$.count", link: "$.next" },
  { type: ": Link | number", argument: "turn ? 8 : list", read: "show($)" },
];

const RESULTS = [
  { type: "number", value: () => "7", take: "log.push(CALL);" },
  { type: "Link", value: (link) => link, take: "log.push(CALL?.value.count);" },
  { type: "Link", value: (link) => link, take: "log.push(show(CALL));" },
  { type: "Cell", value: () => "list.value", take: "log.push(CALL.count);" },
  {
    type: "[number, Link]",
    value: (link) => `[7, ${link}]`,
    take: "const [n, link] = CALL; log.push(n, link?.value.count);",
  },
  {
    type: "{ link: Link; n: number }",
    value: (link) => `({ link: ${link}, n: 7 })`,
    take: "const r = CALL; log.push(r.n, show(r.link));",
  },
];

/** Each declares `SIGNATURE { BODY }`, and gives what is called. `#` is a number of its own. */
const packed = (override, change = "") => ({
  declare: `@derive(Trace, Packed) class A# { n = 0; SIGNATURE { BODY } } @derive(Trace, Packed) class B# extends A# { ${override} } ${change}`,
  callee: "(turn ? heap.alloc(new A#()) : heap.alloc(new B#())).value.run",
});
const ordinary = (change = "") => ({
  declare: `class A# { SIGNATURE { BODY } } class B# extends A# { override SIGNATURE { return super.run(NAMES); } } ${change}`,
  callee: "(turn ? new A#() : new B#()).run",
});
const CALLEES = [
  packed(""),
  packed("override SIGNATURE { kept.push(this); BODY }"),
  packed("override SIGNATURE { return super.run(NAMES); }"),
  packed("override SIGNATURE { kept.push(this); return super.run(NAMES); }"),
  packed("override SIGNATURE { kept.push(NAMES); heap.collect(); BODY }"),
  packed("", 'spy(Object.getPrototypeOf(new A#()), "run");'),
  { ...packed(""), callee: "(turn ? new A#() : heap.alloc(new B#()).value).run" },
  ordinary(),
  ordinary('spy(Object.getPrototypeOf(new A#()), "run");'),
  { declare: 'class A# { static SIGNATURE { BODY } } spy(A#, "run");', callee: "A#.run" },
  {
    declare:
      "interface I# { HEAD } class A# implements I# { SIGNATURE { BODY } } const all#: I#[] = [new A#(), { SIGNATURE { BODY } }];",
    callee: "all#[turn].run",
  },
  { declare: "function f#(PARAMETERS): RESULT { BODY }", callee: "f#" },
  {
    declare: "function f#(PARAMETERS): RESULT { BODY } const both# = [f#];",
    callee: "turn ? f#(ARGUMENTS) : both#[0]",
  },
  { declare: "export const f# = (PARAMETERS): RESULT => { BODY };", callee: "f#" },
];

const one = (choices) => fc.constantFrom(...choices);
const signature = fc.tuple(fc.array(one(PARAMETERS), { maxLength: 4 }), one(RESULTS), one(CALLEES));

function programOf([parameters, result, { declare, callee }], index) {
  const named = (template, at) => template.replaceAll("$", `p${at}`);
  const link = parameters.flatMap((each, at) => (each.link ? named(each.link, at) : []))[0] ?? "list.value.next";
  const fills = {
    SIGNATURE: "run(PARAMETERS): RESULT",
    HEAD: `run(${parameters.map(({ type }, at) => `p${at}${type.includes("=") ? `${type.replace(/^ =/, ": number =").replace(/ =.*/, "")} | undefined` : type}`)}): RESULT`,
    CALL: `(${callee}(ARGUMENTS))`,
    PARAMETERS: parameters.map(({ type }, at) => `p${at}${type}`).join(),
    NAMES: parameters.map((_, at) => `p${at}`).join(),
    ARGUMENTS: parameters.map(({ argument }) => argument).join(),
    BODY: `log.push(${parameters.map(({ read }, at) => named(read, at))}); return ${result.value(link)};`,
    RESULT: result.type,
    "#": index,
  };
  const text = `${declare}\nexport function random#() { for (let turn = 0; turn < 2; turn++) { ${result.take} } }`;
  return Object.entries(fills).reduce((filled, [name, fill]) => filled.replaceAll(name, fill), text);
}

const programs = fc.sample(signature, { seed: SEED, numRuns: SIGNATURES }).map(programOf);

test("arguments and results are the same with the optimiser and without", async () => {
  const modules = [];
  for (const optimize of [true, false]) {
    const result = compile({ "main.ts": PRELUDE + programs.join("\n") }, { plugin: { optimize, hazards: "root" } });
    expect(result.errors()).toBe("");
    modules.push(await result.load("main.js"));
  }
  programs.forEach((source, index) => {
    const [optimised, written] = modules.map((module) => (module[`random${index}`](), module.log.splice(0)));
    expect(written.length).toBeGreaterThan(1);
    expect(optimised, source).toEqual(written);
  });
});
