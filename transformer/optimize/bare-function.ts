import type ts from "typescript";
import type { Analysis } from "../analysis.js";
import { memo } from "../compiler.js";
import type { Statements } from "../generate/code.js";
import type { PlacedField } from "../generate/record-layout.js";
import { type BareClass, type BareClasses, type Kind, unsupported } from "./bare-classes.js";
import type { Surroundings, Typed } from "./expressions.js";
import { StatementTranslator } from "./statements.js";

/** The names that the bare functions of one file share. */
export interface SharedNames extends Pick<Surroundings, "arena" | "helper" | "slot"> {
  header(bareClass: BareClass): string;
  allocator(bareClass: BareClass): string;
  /** The callee and its arguments before the user's own: the arena and the headers. */
  callOf(callee: BareFunction): { name: string; leading: readonly string[] };
  fresh(stem: string): string;
}

/** One top-level function, and what a copy of it on bare addresses needs. Making one throws if it cannot have one. */
export class BareFunction {
  readonly parameters: readonly {
    readonly name: string;
    readonly kind: Kind;
    readonly symbol: ts.Symbol | undefined;
  }[];
  readonly result: Kind;
  // Of this function alone, without those that it calls.
  readonly fields = new Map<BareClass, Set<PlacedField>>();
  readonly allocated = new Map<BareClass, ts.Expression>();
  readonly heaps = new Map<string, ts.Expression>();
  readonly callees = new Set<BareFunction>();
  mutates = false;
  hasLoop = false;

  constructor(
    private readonly analysis: Analysis,
    private readonly classes: BareClasses,
    readonly node: ts.FunctionDeclaration,
  ) {
    const { ts: host, checker } = analysis.compiler;
    if (!node.body || node.asteriskToken || host.getCombinedModifierFlags(node) & host.ModifierFlags.Async)
      unsupported();
    this.parameters = node.parameters.map(({ name, initializer, dotDotDotToken }) => {
      if (!host.isIdentifier(name) || name.text === "this" || initializer || dotDotDotToken) return unsupported();
      const kind = classes.kindOfType(checker.getTypeAtLocation(name));
      return kind === "void" ? unsupported() : { name: name.text, kind, symbol: checker.getSymbolAtLocation(name) };
    });
    this.result = classes.kindOfType(checker.getSignatureFromDeclaration(node)?.getReturnType() ?? unsupported());
    if (this.result === "heap") unsupported();
  }

  /** This function and all that it calls. */
  closure(): BareFunction[] {
    const all = new Set<BareFunction>([this]);
    for (const each of all) for (const callee of each.callees) all.add(callee);
    return [...all];
  }

  /** The classes whose headers it is given, in order. */
  neededClasses(): BareClass[] {
    return [...new Set(this.closure().flatMap(({ fields }) => [...fields.keys()]))];
  }

  /** Fills in the needs above. The text is right only once those of every callee are known too. */
  translate(names: SharedNames, find: (callee: ts.FunctionDeclaration) => BareFunction | undefined): Statements {
    const around: Surroundings = {
      ...names,
      analysis: this.analysis,
      classes: this.classes,
      header: (bareClass, used) => {
        const fields = memo(this.fields, bareClass, () => new Set());
        if (used !== undefined) fields.add(used);
        return names.header(bareClass);
      },
      allocator: (bareClass, constructor) => (this.allocated.set(bareClass, constructor), names.allocator(bareClass)),
      call: (declaration, args) => this.call(names, find(declaration) ?? unsupported(), args),
      useHeap: (variable) => void this.heaps.set(variable.getText(), variable),
      noteMutation: () => void (this.mutates = true),
    };
    const translator = new StatementTranslator(around, this.result, names.fresh);
    for (const { symbol, kind } of this.parameters) translator.variables.set(symbol, kind);
    const body = translator.body(this.node.body as ts.Block);
    this.hasLoop = translator.hasLoop;
    return body;
  }

  private call(names: SharedNames, callee: BareFunction, args: readonly Typed[]): Typed {
    if (
      args.length !== callee.parameters.length ||
      args.some(({ kind }, index) => kind !== callee.parameters[index]?.kind)
    )
      unsupported();
    // There is only the one heap, so it is not passed; an expression that picks a heap would have to be run.
    if (args.some(({ kind, text }) => kind === "heap" && text !== "0")) unsupported();
    this.callees.add(callee);
    const { name, leading } = names.callOf(callee);
    const passed = args.filter(({ kind }) => kind !== "heap").map(({ text }) => text);
    return { text: `${name}(${[...leading, ...passed].join(", ")})`, kind: callee.result };
  }
}
