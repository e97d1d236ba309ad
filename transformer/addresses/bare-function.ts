import type ts from "typescript";
import type { Statements } from "../code/code.js";
import { memo } from "../compiler/compiler.js";
import { hasBody, isStatic } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import type { PlacedField } from "../visitors/record-layout.js";
import { type BareClasses, type BareClass, type Kind, literalValueOf, unsupported } from "./bare-classes.js";
import type { Input, Inputs } from "./inputs.js";
import { StatementTranslator } from "./statements.js";
import type { SharedNames, Surroundings, Typed } from "./surroundings.js";

/** What a translation needs of the other copies in its file. */
export interface Linker extends SharedNames {
  readonly inputs: Inputs;
  find(callee: ts.Node): BareFunction | undefined;
  /** The callee and its arguments before the user's own: the arena and the headers. */
  callOf(callee: BareFunction): { name: string; leading: readonly string[] };
  variableOf(input: Input): string;
}

export interface Parameter {
  /** As the original names it. For the receiver of a packed method, `this`. */
  readonly name: string;
  readonly kind: Kind;
  readonly symbol?: ts.Symbol;
  /** The text of its default, if that is a number or a boolean. */
  readonly fallback?: string;
}

export interface ClassUse {
  readonly fields: Set<PlacedField>;
  /** Its name, if no other class of the same layout will do. */
  exactly?: ts.Identifier;
  isAllocated?: boolean;
}

/** One function, method or loop, and what a copy of it on bare addresses needs. Making one throws if it can have none. */
export class BareFunction {
  readonly isLoop: boolean;
  readonly parameters: readonly Parameter[] = [];
  /** For a loop, the kind of what it returns from its function, once it has been translated, if it does. */
  result: Kind | undefined;
  // Of this one alone, without those that it calls.
  readonly classes = new Map<BareClass, ClassUse>();
  readonly inputs = new Set<Input>();
  readonly written = new Set<Input>();
  readonly callees = new Set<BareFunction>();
  mutates = false;
  hasLoop = false;

  constructor(
    private readonly reading: Reading,
    private readonly bareClasses: BareClasses,
    readonly node: ts.Node,
  ) {
    const { compiler, annotations } = reading;
    const { ts: host, checker } = compiler;
    this.isLoop = host.isIterationStatement(node, false);
    if (this.isLoop) return;
    if (!hasBody(host, node) || host.isConstructorDeclaration(node) || host.isAccessor(node)) unsupported();
    if (node.asteriskToken || host.getCombinedModifierFlags(node) & host.ModifierFlags.Async) unsupported();
    if (annotations.hasOthers(node)) unsupported();
    const owner = host.isMethodDeclaration(node) && !isStatic(host, node) ? node.parent : undefined;
    const info = owner && host.isClassLike(owner) ? reading.classes.ofNode(owner) : undefined;
    const receiver = info?.traits.has("Packed") ? [{ name: "this", kind: bareClasses.ofType(info.type) }] : [];
    this.parameters = [...receiver, ...node.parameters.map((parameter) => this.readParameter(parameter))];
    this.result = bareClasses.kindOfType(checker.getSignatureFromDeclaration(node)?.getReturnType() ?? unsupported());
    if (this.result === "heap" || typeof this.result !== "string") unsupported();
  }

  /** This one and all that it calls. */
  closure(): BareFunction[] {
    const all = new Set<BareFunction>([this]);
    for (const each of all) for (const callee of each.callees) all.add(callee);
    return [...all];
  }

  /** The classes whose headers it is given, in order. */
  neededClasses(): BareClass[] {
    return [...new Set(this.closure().flatMap(({ classes }) => [...classes.keys()]))];
  }

  neededInputs(): Input[] {
    return [...new Set(this.closure().flatMap(({ inputs }) => [...inputs]))];
  }

  /** Whether running it can change the heap, so that it has to be a transaction. */
  needsJournal(): boolean {
    return this.closure().some(({ mutates }) => mutates);
  }

  /** Fills in the needs above. The text is right only once those of every callee are known too. */
  translate(linker: Linker): Statements {
    const use = (bareClass: BareClass): ClassUse => memo(this.classes, bareClass, () => ({ fields: new Set() }));
    const temporaries: string[] = [];
    const [first] = this.parameters;
    const around: Surroundings = {
      ...linker,
      reading: this.reading,
      classes: this.bareClasses,
      node: this.node,
      self: first?.name === "this" ? { text: linker.named("self"), kind: first.kind } : undefined,
      header: (bareClass) => (use(bareClass), linker.header(bareClass)),
      useField: (bareClass, field) => void use(bareClass).fields.add(field),
      useExactly: (bareClass, name, isAllocated) => {
        use(bareClass).exactly = name;
        use(bareClass).isAllocated ||= isAllocated;
      },
      useInput: (input, isWritten) => {
        this.inputs.add(input);
        if (isWritten) this.written.add(input);
        return input.kind === "callee" || input.kind === "heap" ? "" : linker.variableOf(input);
      },
      call: (callee, args) => this.call(linker, linker.find(callee) ?? unsupported(), args),
      temporary: () => temporaries[temporaries.push(linker.named(`t${temporaries.length + 1}`)) - 1] as string,
      noteMutation: () => void (this.mutates = true),
    };
    const translator = new StatementTranslator(around, this.isLoop ? undefined : this.result);
    for (const { symbol, kind } of this.parameters) {
      if (symbol !== undefined) translator.variables.set(symbol, kind);
      if (typeof kind !== "string") use(kind);
    }
    const body = this.isLoop
      ? translator.loopAlone(this.node as ts.Statement)
      : translator.body((this.node as ts.FunctionLikeDeclaration).body as ts.ConciseBody);
    this.hasLoop = translator.hasLoop;
    this.result = translator.result;
    return temporaries.length > 0 ? [`let ${temporaries.join(", ")};`, ...body] : body;
  }

  private readParameter({ name, initializer, dotDotDotToken }: ts.ParameterDeclaration): Parameter {
    const { bareClasses } = this;
    const { compiler } = this.reading;
    const { ts: host, checker } = compiler;
    if (!host.isIdentifier(name) || name.text === "this" || dotDotDotToken) return unsupported();
    const kind = bareClasses.kindOfType(checker.getTypeAtLocation(name));
    const fallback = initializer && literalValueOf(compiler, initializer);
    if (kind === "void" || (initializer && (typeof fallback !== kind || kind === "string"))) return unsupported();
    return { name: name.text, kind, symbol: checker.getSymbolAtLocation(name), fallback: fallback?.toString() };
  }

  private call(linker: Linker, callee: BareFunction, args: readonly Typed[]): Typed {
    if (args.length > callee.parameters.length) unsupported();
    const passed = callee.parameters.flatMap(({ kind, fallback }, index) => {
      const { text = fallback ?? unsupported(), kind: given = kind } = args[index] ?? {};
      // There is only the one heap, so it is not passed.
      return given !== kind ? unsupported() : kind === "heap" ? [] : [text];
    });
    this.callees.add(callee);
    const { name, leading } = linker.callOf(callee);
    return { text: `${name}(${[...leading, ...passed].join(", ")})`, kind: callee.result ?? "void" };
  }
}
