import type ts from "typescript";
import type { Analysis } from "../analysis.js";
import { memo, walk } from "../compiler.js";
import { block, KEY_PLACEHOLDER, quote } from "../generate/code.js";
import type { FileWriter } from "../generate/file-writer.js";
import type { Optimization } from "../plan.js";
import { accessOf, isAssignedTo, isOnlyTested } from "../syntax.js";
import { type BareClass, type BareClasses, Unsupported } from "./bare-classes.js";
import { BareFunction, type SharedNames } from "./bare-function.js";

/**
 * Gives each top-level function that loops or recurses over packed objects, and does nothing else, a copy that works on
 * bare addresses, and has the original try that copy first. See runtime/bare.ts for why that is safe.
 */
export function optimizeFile(
  analysis: Analysis,
  classes: BareClasses,
  writer: FileWriter,
  file: ts.SourceFile,
): Optimization | undefined {
  const functions = translatableFunctions(analysis, classes, file);
  const isWorthwhile = (each: BareFunction): boolean => {
    const hasSource =
      each.parameters.some(({ kind }) => kind === "heap" || kind === "reference") ||
      each.closure().some(({ heaps }) => heaps.size > 0);
    const repeats = each
      .closure()
      .some((inner) => inner.hasLoop || [...inner.callees].some((callee) => callee.closure().includes(inner)));
    return hasSource && repeats && each.neededClasses().length > 0;
  };
  const entries = [...functions.values()].filter(isWorthwhile);
  return entries.length > 0 ? new OptimizationWriter(analysis, writer, functions).write(entries) : undefined;
}

function translatableFunctions(
  analysis: Analysis,
  classes: BareClasses,
  file: ts.SourceFile,
): Map<ts.Node, BareFunction> {
  const { ts: host } = analysis.compiler;
  const functions = new Map<ts.Node, BareFunction>();
  const declarations = file.statements.filter(host.isFunctionDeclaration);
  const names = new Set(declarations.map(({ name }) => name?.text));
  const attempt = (action: () => unknown): boolean => {
    try {
      return (action(), true);
    } catch (error) {
      // A very long expression can exhaust the stack, and is as well left alone.
      if (error instanceof Unsupported || error instanceof RangeError) return false;
      throw error;
    }
  };
  // From syntax alone, which spares most functions any question to the checker.
  const callsOnlyCandidates = (declaration: ts.Node): boolean => {
    let isCandidate = true;
    walk(host, declaration, (node) => {
      const callee = host.isCallExpression(node) ? node.expression.getText() : undefined;
      isCandidate &&= callee === undefined || names.has(callee) || /^Math\.|\.(alloc|same)$/.test(callee);
      return isCandidate && !host.isThrowStatement(node);
    });
    return isCandidate;
  };
  for (const node of declarations.filter(callsOnlyCandidates))
    attempt(() => functions.set(node, new BareFunction(analysis, classes, node)));

  const noName = (): string => "_";
  const unnamed = {
    arena: "_",
    helper: noName,
    slot: noName,
    header: noName,
    allocator: noName,
    fresh: noName,
    callOf: () => ({ name: "_", leading: [] }),
  };
  const failed = [...functions.values()].filter(
    (each) => !attempt(() => each.translate(unnamed, (callee) => functions.get(callee))),
  );
  const dropped = new Set(failed);
  for (let size = -1; size !== dropped.size;) {
    size = dropped.size;
    for (const each of functions.values())
      if ([...each.callees].some((callee) => dropped.has(callee))) dropped.add(each);
  }
  for (const { node } of dropped) functions.delete(node);
  return functions;
}

class OptimizationWriter {
  private readonly names: SharedNames;
  private readonly claimed = new Map<unknown, string>();
  private readonly helpers = new Map<string, string>();
  private readonly allocators = new Map<BareClass, string>();
  private readonly expressions: ts.Expression[] = [];

  constructor(
    private readonly analysis: Analysis,
    private readonly writer: FileWriter,
    private readonly functions: ReadonlyMap<ts.Node, BareFunction>,
  ) {
    const fresh = (stem: string): string => writer.names.claim(stem, "bare");
    const header = (bareClass: BareClass): string =>
      memo(this.claimed, bareClass, () => fresh(`headerOf${bareClass.info.name}`));
    const arena = fresh("arena");
    this.names = {
      arena,
      fresh,
      header,
      helper: (name) => memo(this.helpers, name, () => fresh(name)),
      slot: ({ field }) => writer.slot(field.slot),
      allocator: (bareClass) => memo(this.allocators, bareClass, () => fresh(`new${bareClass.info.name}`)),
      callOf: (callee) => ({
        name: memo(this.claimed, callee, () => fresh(`${callee.node.name?.text ?? "default"}Bare`)),
        leading: [arena, ...callee.neededClasses().map(header)],
      }),
    };
  }

  write(entries: readonly BareFunction[]): Optimization {
    const copies = [...new Set(entries.flatMap((each) => each.closure()))].map((each) => this.copyOf(each));
    const allocators = [...this.allocators].map(([bareClass, name]) => this.allocator(bareClass, name));
    const regions: string[] = [];
    const prologues = new Map(
      entries.map((each) => {
        const region = this.names.fresh(`${each.node.name?.text ?? "default"}Region`);
        regions.push(this.region(each, region));
        return [each.node, this.prologue(each, region)];
      }),
    );
    const bindings = [...this.helpers].map(([name, local]) => (name === local ? name : `${name}: ${local}`));
    const constants = [`const { ${bindings.join(", ")} } = ${this.writer.rt}.bare;`, ...regions];
    return { constants, functions: [...copies, ...allocators], prologues, expressions: this.expressions };
  }

  private copyOf(each: BareFunction): string {
    const { name, leading } = this.names.callOf(each);
    const parameters = each.parameters.filter(({ kind }) => kind !== "heap").map((parameter) => parameter.name);
    return block(
      `function ${name}(${[...leading, ...parameters].join(", ")})`,
      each.translate(this.names, (callee) => this.functions.get(callee)),
    );
  }

  /** Takes the constructor's arguments, and then the constants of the fields that have one. */
  private allocator({ fields, words, construction }: BareClass, name: string): string {
    const { arena, helper, slot } = this.names;
    const locals = this.writer.locals();
    const [header, object] = [locals.claim("header"), locals.claim("object")];
    const [allocate, init, storeSlot] = ["allocate", "init", ...(fields.every(isWord) ? [] : ["storeSlot"])].map(
      helper,
    );
    const parameters = construction?.parameters.map((parameter) => locals.claim(parameter.name.getText())) ?? [];
    const stores = fields.map((field) => {
      const source = construction?.sources.get(field);
      const value =
        typeof source === "number"
          ? parameters[source]
          : parameters[parameters.push(locals.claim(field.field.name)) - 1];
      return isWord(field)
        ? `${init}(${arena}, ${object} + ${field.offset >>> 2}, ${value});`
        : `${storeSlot}(${arena}, ${slot(field)}, ${object}, ${field.offset}, ${value});`;
    });
    return block(`function ${name}(${[arena, header, ...parameters].join(", ")})`, [
      `const ${object} = ${allocate}(${arena}, ${header}, ${words});`,
      ...stores,
      `return ${object};`,
    ]);
  }

  private region(entry: BareFunction, name: string): string {
    const closure = entry.closure();
    const plans = entry.neededClasses().map((bareClass) => {
      const used = bareClass.fields.filter((field) => closure.some(({ fields }) => fields.get(bareClass)?.has(field)));
      const fields = used.map(({ field, slotName, offset }) => `[${quote(field.name)}, ${quote(slotName)}, ${offset}]`);
      const constructor = closure.map(({ allocated }) => allocated.get(bareClass)).find(Boolean);
      return `[${quote(bareClass.info.name)}, ${bareClass.words}, [${fields.join(", ")}]${constructor ? `, ${this.placeholder(constructor)}` : ""}]`;
    });
    const heaps = this.heapsOf(entry).map((variable) => this.placeholder(variable));
    const mutates = closure.some((each) => each.mutates);
    // `var`, so that a call from an import cycle finds it undefined, and runs the original.
    return `var ${name} = new ${this.writer.rt}.bare.Region(${mutates}, () => [${plans.join(", ")}]${heaps.length > 0 ? `, () => [${heaps.join(", ")}]` : ""});`;
  }

  private prologue(entry: BareFunction, region: string): string {
    const { helper, callOf, fresh } = this.names;
    const binding = memo(this.claimed, "binding", () => fresh("binding"));
    const arena = `${binding}.arena`;
    const named = (kind: string): string[] =>
      entry.parameters.filter((parameter) => parameter.kind === kind).map(({ name }) => name);
    const [source = named("reference").join(" ?? ")] = named("heap");
    const converters: Record<string, (name: string) => string> = {
      number: (name) => `${helper("toNumber")}(${name})`,
      boolean: (name) => `${helper("toBoolean")}(${name})`,
      reference: (name) => `${helper("toPointer")}(${arena}, ${name})`,
    };
    const headers = entry.neededClasses().map((_, index) => `${binding}.headers[${index}]`);
    const args = entry.parameters.flatMap(({ name, kind }) => converters[kind as string]?.(name) ?? []);
    const call = `${region}.commit(${callOf(entry).name}(${[arena, ...headers, ...args].join(", ")}))`;
    const returnable = entry.parameters
      .filter(({ kind, symbol }) => kind === "reference" && this.mayReturn(symbol))
      .map(({ name }) => `, ${name}`);
    const result =
      entry.result === "reference" ? `${helper("toReference")}(${arena}, ${call}${returnable.join("")})` : call;
    // A reference is no heap, so a parameter that should be one is checked even where it is the source.
    const checks = named("heap").map((name) => `${helper("sameHeap")}(${arena}, ${name});`);
    const attempt = `${block("try", [...checks, `return ${result};`])}\n${block("catch", [`${region}.abort(${binding});`])}`;
    return `const ${binding} = ${region}?.enter(${source});\n${block(`if (${binding})`, [attempt])}`;
  }

  private heapsOf(entry: BareFunction): ts.Expression[] {
    return [...new Map(entry.closure().flatMap(({ heaps }) => [...heaps])).values()];
  }

  /** Whether the argument itself could be the result: it is used for something other than reading through it. */
  private mayReturn(parameter: ts.Symbol | undefined): boolean {
    const { compiler, index } = this.analysis;
    const { ts: host } = compiler;
    const isReadThrough = (use: ts.Node): boolean =>
      accessOf(host, use.parent) !== undefined || isOnlyTested(host, use) || isAssignedTo(host, use);
    return !parameter?.valueDeclaration || !index.referencesTo(parameter.valueDeclaration).every(isReadThrough);
  }

  /** The user's own node goes here, so that an import is rewritten as it is everywhere else. */
  private placeholder(expression: ts.Expression): string {
    return `${KEY_PLACEHOLDER}${this.expressions.push(expression) - 1}`;
  }
}

function isWord({ slotName }: { slotName: string }): boolean {
  return slotName === "ref" || slotName === "i32";
}
