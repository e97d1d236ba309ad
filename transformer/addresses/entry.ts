import type ts from "typescript";
import { block, type Statements } from "../code/code.js";
import { accessOf, isAssignedTo, isOnlyTested } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import type { Kind } from "./bare-classes.js";
import type { BareFunction, Linker } from "./bare-function.js";
import { leadsToHeap } from "./choose-entries.js";
import type { Input } from "./inputs.js";

/** What the way into a copy needs of its file. */
export interface EntryNames extends Linker {
  /** The variable at the top of the file through which an input goes in, if it is not a parameter, and comes out. */
  cellOf(input: Input): string;
  /** The inputs that a loop is given as parameters. */
  ownInputsOf(loop: BareFunction): readonly Input[];
  /** The variable that holds a method as its class was declared with it. */
  originalOf(method: ts.MethodDeclaration): string;
  /** The text that reads the input, where it is visible. */
  textOf(input: Input): string;
}

const CHECKS: Readonly<Record<string, string>> = { number: "toNumber", boolean: "toBoolean", string: "toText" };

/**
 * The statements that try a copy in place of the original. All that could run the user's code is read before the
 * transaction begins, and all that could give up comes before it is committed.
 */
export function writeEntry(reading: Reading, names: EntryNames, entry: BareFunction, region: string): string {
  const { helper, named } = names;
  const binding = named("binding");
  const arena = `${binding}.arena`;
  const classes = entry.neededClasses();
  const headerAt = (index: number): string => `${binding}.headers[${index}]`;
  const convert = (text: string, kind: Kind): string => {
    if (typeof kind !== "string") return `${helper("toObject")}(${arena}, ${headerAt(classes.indexOf(kind))}, ${text})`;
    return kind === "reference"
      ? `${helper("toPointer")}(${arena}, ${text})`
      : `${helper(CHECKS[kind] ?? "")}(${text})`;
  };

  const mutates = entry.needsJournal();
  const readOnce = (input: Input): string => {
    const text = names.textOf(input);
    const [, holder, field] = /^(.*)(\.[^.#]+)$/.exec(text) ?? [];
    return mutates && holder ? `${helper("ordinary")}(${holder})${field}` : text;
  };

  const inputs = entry.neededInputs();
  const values = inputs.flatMap((input, index) =>
    input.kind === "callee" ? [] : [{ input, kind: input.kind, name: named(`input${index + 1}`) }],
  );
  const given = [...entry.parameters, ...values];
  const heaps = given.filter(({ kind }) => kind === "heap");
  const [heap] = heaps;
  const source =
    heap?.name ??
    given
      .filter(({ kind }) => leadsToHeap(kind))
      .map(({ name }) => name)
      .join(" ?? ");
  const guards = inputs
    .filter(({ kind }) => kind === "callee")
    .map((input) => `${names.textOf(input)}${input.method ? ` === ${names.originalOf(input.method)}` : ""}`);

  const own = names.ownInputsOf(entry);
  const passed = [...entry.parameters, ...own.flatMap((input) => values.filter((value) => value.input === input))];
  const args = passed.flatMap(({ name, kind }) => (kind === "heap" ? [] : [convert(name, kind)]));
  const call = `${names.callOf(entry).name}(${[arena, ...classes.map((_, index) => headerAt(index)), ...args].join(", ")})`;
  const known = [
    ...entry.parameters.filter(({ kind, symbol }) => kind === "reference" && mayPassOn(reading, symbol)),
    ...values.filter(({ kind }) => kind === "reference"),
  ].map(({ name }) => name);

  const attempt = [
    // A reference is no heap, so what should be one is checked even where it is the source.
    ...heaps.map(({ name }) => `${helper("sameHeap")}(${arena}, ${name});`),
    ...values
      .filter(({ input, kind }) => kind !== "heap" && !own.includes(input))
      .map(({ input, kind, name }) => `${names.cellOf(input)} = ${convert(name, kind)};`),
    ...finish(names, entry, { region, arena, call, known }),
  ];
  return [
    `let ${binding};`,
    block("try", [
      ...values.map(({ input, name }) => `const ${name} = ${readOnce(input)};`),
      `${guards.length > 0 ? `if (${guards.join(" && ")}) ` : ""}${binding} = ${region}?.enter(${source});`,
      block(`if (${binding})`, attempt),
    ]),
    block("catch", [`${region}?.abort(${binding});`]),
  ].join("\n");
}

/** Calls the copy, and hands out what it returned and assigned. `known` are the references that went in. */
function finish(
  names: EntryNames,
  entry: BareFunction,
  { region, arena, call, known }: { region: string; arena: string; call: string; known: string[] },
): Statements {
  const { helper, named } = names;
  const steps: string[] = [];
  const keep = (stem: string, text: string, kind: unknown): string => {
    const name = named(stem);
    steps.push(
      `const ${name} = ${kind === "reference" ? `${helper("toReference")}(${[arena, text, ...known].join(", ")})` : text};`,
    );
    if (kind === "reference") known.push(name);
    return name;
  };
  const result = keep("result", call, entry.result);
  const written = [...new Set(entry.closure().flatMap((each) => [...each.written]))];
  const assignments = written.map(
    (input, index) => `${names.textOf(input)} = ${keep(`output${index + 1}`, names.cellOf(input), input.kind)};`,
  );
  const leave = entry.result === "void" ? "return;" : `return ${result};`;
  const exits = entry.isLoop
    ? [...(entry.result === undefined ? [] : [`if (${named("hasReturned")}) ${leave}`]), `break ${named("copied")};`]
    : [leave];
  return [...steps, `${region}.commit();`, ...assignments, ...exits];
}

/** Whether the argument itself could come out again: it is used for something other than reading through it. */
function mayPassOn({ compiler, index }: Reading, parameter: ts.Symbol | undefined): boolean {
  const { ts: host } = compiler;
  const isReadThrough = (use: ts.Node): boolean =>
    accessOf(host, use.parent) !== undefined || isOnlyTested(host, use) || isAssignedTo(host, use);
  return !parameter?.valueDeclaration || !index.referencesTo(parameter.valueDeclaration).every(isReadThrough);
}
