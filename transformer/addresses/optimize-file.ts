import type ts from "typescript";
import { block, KEY_PLACEHOLDER, quote } from "../code/code.js";
import type { Optimization, Prologue } from "../code/plan.js";
import { memo } from "../compiler/compiler.js";
import { isStatic, nameOfUnit, unitOf } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import type { FileWriter } from "../visitors/file-writer.js";
import type { BareClass, BareClasses } from "./bare-classes.js";
import type { BareFunction } from "./bare-function.js";
import { EntryChooser } from "./choose-entries.js";
import { type EntryNames, writeEntry } from "./entry.js";
import type { Input } from "./inputs.js";
import { isWord } from "./memory.js";
import { onArena } from "./surroundings.js";

/** Without one of these, a file never looks inside a packed object. */
const MAY_OPEN = /\bvalue\b|\balloc\b|\bPacked/;

/**
 * Gives each function or loop that repeats work on packed objects, and does nothing else, a copy that works on bare
 * addresses, and has the original try that copy first. See runtime/abi/bare/index.ts for why that is safe.
 */
export function optimizeFile(
  reading: Reading,
  bareClasses: BareClasses,
  writer: FileWriter,
  file: ts.SourceFile,
): Optimization | undefined {
  if (!MAY_OPEN.test(file.text)) return undefined;
  const chooser = new EntryChooser(reading, bareClasses, file);
  const entries = chooser.choose();
  return entries.length > 0 ? new OptimizationWriter(reading, writer, chooser, entries).write() : undefined;
}

class OptimizationWriter {
  private readonly names: EntryNames;
  private readonly copies: readonly BareFunction[];
  private readonly helpers = new Map<string, string>();
  private readonly choices = new Map<string, string>();
  private readonly allocators = new Map<BareClass, string>();
  private readonly cells = new Map<Input, string>();
  private readonly originals = new Map<ts.MethodDeclaration, string>();
  private readonly expressions: ts.Expression[] = [];

  constructor(
    private readonly reading: Reading,
    private readonly writer: FileWriter,
    { inputs, find }: EntryChooser,
    private readonly entries: readonly BareFunction[],
  ) {
    this.copies = [...new Set(entries.flatMap((each) => each.closure()))];
    // What a function uses must be where every copy can see it. A loop alone can have it in a faster place.
    const shared = new Set(this.copies.flatMap((each) => (each.isLoop ? [] : [...each.inputs])));
    const claimed = new Map<unknown, string>();
    const once = (key: unknown, stem: string): string => memo(claimed, key, () => this.fresh(stem));
    const header = (bareClass: BareClass): string => once(bareClass, `headerOf${bareClass.name.replace(/\W/g, "")}`);
    const cellOf = (input: Input): string => memo(this.cells, input, () => this.fresh(`${labelOf(input)}Cell`));
    const arena = this.fresh("arena");
    this.names = {
      arena,
      inputs,
      find,
      header,
      cellOf,
      named: (stem) => once(stem, stem),
      helper: (name) => memo(this.helpers, name, () => this.fresh(name)),
      slot: (plan) =>
        plan.name === "choice"
          ? memo(this.choices, writer.slot(plan), () => this.fresh("choiceSlot"))
          : writer.slot(plan),
      allocator: (bareClass) => memo(this.allocators, bareClass, () => this.fresh(`new${bareClass.name}`)),
      callOf: (callee) => ({
        name: once(callee, `${this.nameOf(callee)}Bare`),
        leading: [arena, ...callee.neededClasses().map(header)],
      }),
      variableOf: (input) => (shared.has(input) ? cellOf(input) : once(input, labelOf(input))),
      ownInputsOf: (loop) =>
        [...loop.inputs].filter((input) => !shared.has(input) && input.kind !== "callee" && input.kind !== "heap"),
      originalOf: (method) => memo(this.originals, method, () => this.fresh(`${method.name.getText()}Original`)),
      textOf: (input) => this.rootOf(input) + input.steps,
    };
  }

  write(): Optimization {
    const { names } = this;
    const copies = this.copies.map((each) => this.copyOf(each));
    const allocators = [...this.allocators].map(([bareClass, name]) => this.allocator(bareClass, name));
    const regions: string[] = [];
    const prologues = new Map(
      this.entries.map((each): [ts.Node, Prologue] => {
        const region = this.fresh(`${this.nameOf(each)}Region`);
        regions.push(this.region(each, region));
        const text = writeEntry(this.reading, names, each, region);
        return each.isLoop
          ? [each.node, { text, label: names.named("copied") }]
          : [(each.node as ts.ArrowFunction).body, { text }];
      }),
    );
    const hasReturningLoop = this.entries.some(({ isLoop, result }) => isLoop && result !== undefined);
    const variables = [...this.cells.values(), ...(hasReturningLoop ? [names.named("hasReturned")] : [])];
    const bindings = [...this.helpers].map(([name, local]) => (name === local ? name : `${name}: ${local}`));
    const constants = [
      `const { ${bindings.join(", ")} } = ${this.writer.rt}.bare;`,
      ...[...this.choices].map(([text, name]) => `const ${name} = ${text};`),
      ...(variables.length > 0 ? [`let ${variables.join(", ")};`] : []),
      ...regions,
    ];
    return {
      constants,
      functions: [...copies, ...allocators],
      prologues,
      epilogues: this.notedMethods(),
      expressions: this.expressions,
    };
  }

  private copyOf(each: BareFunction): string {
    const { names } = this;
    const { name, leading } = names.callOf(each);
    const own = names.ownInputsOf(each);
    const parameters = [
      ...each.parameters.flatMap(({ name, kind }) =>
        kind === "heap" ? [] : name === "this" ? names.named("self") : name,
      ),
      ...own.map(names.variableOf),
    ];
    const outputs = own.filter((input) => each.written.has(input));
    return block(`function ${name}(${[...leading, ...parameters].join(", ")})`, [
      ...each.translate(names),
      ...outputs.map((input) => `${names.cellOf(input)} = ${names.variableOf(input)};`),
      ...(each.isLoop && each.result !== undefined ? [`return ${names.named("result")};`] : []),
    ]);
  }

  /** Takes the constructor's arguments, and then the constants of the fields that have one. */
  private allocator({ fields, words, construction }: BareClass, name: string): string {
    const { names } = this;
    // These come first, so that no local takes one of their names.
    const slots = fields.map(({ field }) => (isWord(field.slot) ? undefined : names.slot(field.slot)));
    for (const helper of ["allocate", ...slots.map((slot) => (slot ? "storeSlot" : "init"))]) names.helper(helper);
    const locals = this.writer.locals();
    const [header, object] = [locals.claim("header"), locals.claim("object")];
    const parameters = construction?.parameters.map((parameter) => locals.claim(parameter.name.getText())) ?? [];
    const stores = fields.map((placed, index) => {
      const [source, slot] = [construction?.sources.get(placed), slots[index]];
      const position = typeof source === "number" ? source : parameters.push(locals.claim(placed.field.name)) - 1;
      const value = parameters[position] as string;
      return slot === undefined
        ? `${onArena(names, "init", `${object} + ${placed.offset >>> 2}`, value)};`
        : `${onArena(names, "storeSlot", slot, object, placed.offset, value)};`;
    });
    return block(`function ${name}(${[names.arena, header, ...parameters].join(", ")})`, [
      `const ${object} = ${onArena(names, "allocate", header, words)};`,
      ...stores,
      `return ${object};`,
    ]);
  }

  private region(entry: BareFunction, name: string): string {
    const closure = entry.closure();
    const plans = entry.neededClasses().map((bareClass) => {
      const uses = closure.flatMap(({ classes }) => classes.get(bareClass) ?? []);
      const used = bareClass.fields.filter((field) => uses.some(({ fields }) => fields.has(field)));
      const fields = used.map(({ field, slotName, offset }) => `[${quote(field.name)}, ${quote(slotName)}, ${offset}]`);
      const exactly = uses.find((use) => use.exactly)?.exactly;
      const identity = exactly ? [this.rootOf({ root: exactly }), uses.some(({ isAllocated }) => isAllocated)] : [];
      return `[${[quote(bareClass.name), bareClass.words, `[${fields.join(", ")}]`, ...identity].join(", ")}]`;
    });
    // `var`, so that a call from an import cycle finds it undefined, and runs the original.
    return `var ${name} = new ${this.writer.rt}.bare.Region(${entry.needsJournal()}, () => [${plans.join(", ")}]);`;
  }

  /** A method may be replaced later, as by a spy in a test, so each is noted as soon as its class is defined. */
  private notedMethods(): Map<ts.Node, string> {
    const noted = new Map<ts.Node, string>();
    for (const [method, name] of this.originals) {
      const owner = `${(method.parent as ts.ClassDeclaration).name?.text}${isStatic(this.reading.compiler.ts, method) ? "" : ".prototype"}`;
      noted.set(method.parent, `${noted.get(method.parent) ?? ""}var ${name} = ${owner}.${method.name.getText()};\n`);
    }
    return noted;
  }

  /** The user's own node goes in the place of a placeholder, so that an import is rewritten as it is everywhere else. */
  private rootOf({ root }: Pick<Input, "root">): string {
    const { ts: host } = this.reading.compiler;
    if (!host.isIdentifier(root)) return "this";
    return host.isClassDeclaration(root.parent) ? root.text : `${KEY_PLACEHOLDER}${this.expressions.push(root) - 1}`;
  }

  private nameOf({ node, isLoop }: BareFunction): string {
    const { ts: host } = this.reading.compiler;
    const name = nameOfUnit(host, isLoop ? unitOf(host, node) : node) ?? "main";
    return `${name.replace("#", "")}${isLoop ? "Loop" : ""}`;
  }

  private fresh(stem: string): string {
    return this.writer.names.claim(stem, "bare");
  }
}

function labelOf({ root, steps }: Input): string {
  return /[\w$]+$/.exec(steps)?.[0] ?? (root as Partial<ts.Identifier>).text ?? "self";
}
