import type ts from "typescript";
import type { Analysis } from "../analysis.js";
import type { PlacedField } from "../generate/record-layout.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import { constantValueOf, isEquality, unwrap } from "../syntax.js";
import { type BareClass, type BareClasses, type Kind, kindOfField, unsupported } from "./bare-classes.js";

/** Text that can stand as an operand, and what it evaluates to. */
export interface Typed {
  readonly text: string;
  readonly kind: Kind;
  /** Where the text does nothing but load one word of an object. */
  readonly word?: { readonly object: string; readonly offset: number };
}

/** What the translation of one function asks of the file, and notes for it. */
export interface Surroundings {
  readonly analysis: Analysis;
  readonly classes: BareClasses;
  /** The local names of the arena, and of one of the runtime's functions. */
  readonly arena: string;
  helper(name: string): string;
  slot(field: PlacedField): string;
  /** The name of the parameter that has the class's header. */
  header(bareClass: BareClass, used?: PlacedField): string;
  /** The name of a function that takes the arena, the header and each field's value. */
  allocator(bareClass: BareClass, constructor: ts.Expression): string;
  call(callee: ts.FunctionDeclaration, args: readonly Typed[]): Typed;
  useHeap(variable: ts.Expression): void;
  noteMutation(): void;
}

const PURE_MATH = /^(abs|ceil|clz32|floor|fround|imul|max|min|pow|round|sign|sqrt|trunc)$/;
const ARITHMETIC = /^([-+*/%&|^]|\*\*|<<|>>>?)$/;
const NULL = "0";
const UNDEFINED = "(-1)";

/** Translates expressions. Operands are evaluated in their original order, and every kind is proved, not assumed. */
export class ExpressionTranslator {
  readonly variables = new Map<ts.Symbol | undefined, Kind>();

  constructor(protected readonly around: Surroundings) {}

  protected expression(written: ts.Expression): Typed {
    const { compiler } = this.around.analysis;
    const { ts: host } = compiler;
    const node = unwrap(host, written);
    const constant = this.constant(node);
    if (constant !== undefined) return constant;
    if (host.isOptionalChain(node)) return unsupported();
    if (host.isIdentifier(node)) return this.identifier(node);
    if (host.isPropertyAccessExpression(node)) return this.property(node);
    if (host.isCallExpression(node)) return this.call(node);
    if (host.isBinaryExpression(node)) return this.binary(node);
    if (host.isConditionalExpression(node)) return this.conditional(node);
    if (!host.isPrefixUnaryExpression(node) && !host.isPostfixUnaryExpression(node)) return unsupported();
    const operator = host.tokenToString(node.operator) ?? "";
    if (operator === "!") return { text: `(!${this.condition(node.operand)})`, kind: "boolean" };
    const target = unwrap(host, node.operand);
    if (operator.length === 2 && host.isPropertyAccessExpression(target) && this.isDiscarded(node))
      return this.update(target, operator.charAt(0), "1");
    const operand = operator.length === 2 ? this.local(target, "number") : this.of("number", target);
    return {
      text: host.isPrefixUnaryExpression(node) ? `(${operator}${operand})` : `(${operand}${operator})`,
      kind: "number",
    };
  }

  protected of(kind: Kind, node: ts.Expression): string {
    const typed = this.expression(node);
    return typed.kind === kind ? typed.text : unsupported();
  }

  protected condition(written: ts.Expression): string {
    const { ts: host } = this.around.analysis.compiler;
    const node = unwrap(host, written);
    const operator = host.isBinaryExpression(node) ? node.operatorToken.getText() : "";
    if (host.isBinaryExpression(node) && (operator === "&&" || operator === "||"))
      return `(${this.condition(node.left)} ${operator} ${this.condition(node.right)})`;
    const { text, kind } = this.expression(node);
    return kind === "reference"
      ? `${this.around.helper("exists")}(${text})`
      : kind === "boolean" || kind === "number"
        ? text
        : unsupported();
  }

  private conditional(node: ts.ConditionalExpression): Typed {
    const { arena, helper } = this.around;
    const [test, yes, no] = [
      this.condition(node.condition),
      this.expression(node.whenTrue),
      this.expression(node.whenFalse),
    ];
    const { kind, word } = yes.kind === no.kind ? yes : unsupported();
    if (!word || word.object !== no.word?.object) return { text: `(${test} ? ${yes.text} : ${no.text})`, kind };
    // A choice between two fields of one object needs no jump, which in a search would be mispredicted half the time.
    const offset = `(!${test} | 0) * ${no.word.offset - word.offset} + ${word.offset}`;
    return { text: `${helper("load")}(${arena}, ${offset} + ${word.object})`, kind };
  }

  private read(object: string, bareClass: BareClass, name: string): Typed {
    const { around } = this;
    const field = this.fieldOf(bareClass, name);
    const word = `${around.arena}, ${object} + ${field.offset >>> 2}`;
    const kind = kindOfField(field);
    if (field.slotName === "ref" || field.slotName === "i32")
      return { text: `${around.helper("load")}(${word})`, kind, word: { object, offset: field.offset >>> 2 } };
    if (field.slotName === "f64") return { text: `${around.helper("loadDouble")}(${word})`, kind };
    return {
      text: `${around.helper("loadSlot")}(${around.arena}, ${around.slot(field)}, ${object}, ${field.offset})`,
      kind,
    };
  }

  private write(object: string, field: PlacedField, value: string): Typed {
    const { around } = this;
    const kind = kindOfField(field);
    around.noteMutation();
    if (field.slotName === "ref")
      return {
        text: `${around.helper("storePointer")}(${around.arena}, ${object}, ${field.offset >>> 2}, ${value})`,
        kind,
      };
    if (field.slotName === "i32")
      return { text: `${around.helper("store")}(${around.arena}, ${object} + ${field.offset >>> 2}, ${value})`, kind };
    return {
      text: `${around.helper("storeSlot")}(${around.arena}, ${around.slot(field)}, ${object}, ${field.offset}, ${value})`,
      kind,
    };
  }

  /** `object.field += value`. The object is named twice, so it must be a variable or a variable's `.value`. */
  private update(target: ts.PropertyAccessExpression, operator: string, value: string): Typed {
    const { text, kind } = this.expression(target.expression);
    if (typeof kind === "string" || !/^[\w$]+!?(\.value)?$/.test(target.expression.getText())) return unsupported();
    const old = this.read(text, kind, target.name.text);
    return old.kind === "number"
      ? this.write(text, this.fieldOf(kind, target.name.text), `${old.text} ${operator} ${value}`)
      : unsupported();
  }

  private fieldOf(bareClass: BareClass, name: string): PlacedField {
    const field =
      bareClass.fields.find(({ field }) => field.name === name && field.keyKind === "string") ?? unsupported();
    this.around.header(bareClass, field);
    return field;
  }

  private constant(node: ts.Expression): Typed | undefined {
    const { ts: host, checker } = this.around.analysis.compiler;
    const { SyntaxKind } = host;
    if (node.kind === SyntaxKind.NullKeyword) return { text: NULL, kind: "reference" };
    if (node.kind === SyntaxKind.TrueKeyword || node.kind === SyntaxKind.FalseKeyword)
      return { text: node.getText(), kind: "boolean" };
    if (host.isNumericLiteral(node))
      return Number.isFinite(Number(node.text)) ? { text: node.text, kind: "number" } : unsupported();
    const isUndefined =
      host.isIdentifier(node) && checker.isUndefinedSymbol(checker.getSymbolAtLocation(node) ?? unsupported());
    return isUndefined ? { text: UNDEFINED, kind: "reference" } : undefined;
  }

  private identifier(node: ts.Identifier): Typed {
    const { compiler, index, kinds } = this.around.analysis;
    const symbol = index.symbolAt(node);
    const kind = this.variables.get(symbol);
    if (kind !== undefined) return { text: kind === "heap" ? "0" : node.text, kind };
    const value = constantValueOf(compiler.ts, symbol) ?? unsupported();
    // A constant that stands below the function, or in another file, may not be there yet when it runs.
    if (compiler.ts.isNumericLiteral(value) && value.getSourceFile() === node.getSourceFile() && value.pos < node.pos)
      return this.expression(value);
    if (!kinds.isRuntimeType(node, "Heap")) return unsupported();
    this.around.useHeap(node);
    return { text: "0", kind: "heap" };
  }

  private local(node: ts.Expression, wanted?: Kind): string {
    const { compiler, index } = this.around.analysis;
    const kind = compiler.ts.isIdentifier(node) ? this.variables.get(index.symbolAt(node)) : undefined;
    return kind !== undefined && kind !== "heap" && (wanted ?? kind) === kind
      ? (node as ts.Identifier).text
      : unsupported();
  }

  private property(node: ts.PropertyAccessExpression): Typed {
    return this.member(this.expression(node.expression), node.name.text, node);
  }

  /** A field of a view, or the `value` of a reference. `result` is a node of the member's type. */
  protected member({ text, kind }: Typed, name: string, result: ts.Node): Typed {
    const { around } = this;
    if (typeof kind !== "string") return this.read(text, kind, name);
    if (kind !== "reference" || name !== "value") return unsupported();
    const bareClass = around.classes.ofType(around.analysis.kinds.typeOf(result));
    return { text: `${around.helper("open")}(${around.arena}, ${around.header(bareClass)}, ${text})`, kind: bareClass };
  }

  private binary(node: ts.BinaryExpression): Typed {
    const { ts: host } = this.around.analysis.compiler;
    const operator = node.operatorToken.getText();
    const isCompound = operator.endsWith("=") && ARITHMETIC.test(operator.slice(0, -1));
    if (operator === "??=") return this.fillIn(unwrap(host, node.left), node.right);
    if (operator === "=" || isCompound) return this.assignment(unwrap(host, node.left), operator, node.right);
    const left = this.expression(node.left);
    const right = this.of(left.kind, node.right);
    const as = (kind: Kind): Typed => ({ text: `(${left.text} ${operator} ${right})`, kind });
    if (left.kind === "number" && ARITHMETIC.test(operator)) return as("number");
    if (left.kind === "number" && /^[<>]=?$/.test(operator)) return as("boolean");
    if (left.kind === "boolean" && (operator === "&&" || operator === "||")) return as("boolean");
    if (left.kind === "reference" && operator === "??" && host.isIdentifier(node.left)) {
      return { text: `(${this.around.helper("exists")}(${left.text}) ? ${left.text} : ${right})`, kind: "reference" };
    }
    if (!isEquality(host, node)) return unsupported();
    if (left.kind === "number" || left.kind === "boolean") return as("boolean");
    const other = [NULL, UNDEFINED].includes(right)
      ? left.text
      : [NULL, UNDEFINED].includes(left.text)
        ? right
        : unsupported();
    if (left.kind !== "reference") return unsupported();
    return operator.length === 3
      ? as("boolean")
      : { text: `(${operator === "==" ? "!" : ""}${this.around.helper("exists")}(${other}))`, kind: "boolean" };
  }

  private assignment(target: ts.Expression, operator: string, value: ts.Expression): Typed {
    const { compiler, index } = this.around.analysis;
    if (!compiler.ts.isPropertyAccessExpression(target)) {
      const name = this.local(target, operator === "=" ? undefined : "number");
      const kind = this.variables.get(index.symbolAt(target)) as Kind;
      return { text: `(${name} ${operator} ${this.of(kind, value)})`, kind };
    }
    if (operator !== "=") return this.update(target, operator.slice(0, -1), this.of("number", value));
    const { text, kind } = this.expression(target.expression);
    const field = typeof kind === "string" ? unsupported() : this.fieldOf(kind, target.name.text);
    return this.write(text, field, this.of(kindOfField(field), value));
  }

  /** `target ??= value`. The target is named three times, so it must be a variable or a field one step from one. */
  private fillIn(target: ts.Expression, value: ts.Expression): Typed {
    if (!/^[\w$]+(!?(\.value)?\.[\w$]+)?$/.test(target.getText())) return unsupported();
    const old = this.of("reference", target);
    return {
      text: `(${this.around.helper("exists")}(${old}) ? ${old} : ${this.assignment(target, "=", value).text})`,
      kind: "reference",
    };
  }

  private call(node: ts.CallExpression): Typed {
    const { around } = this;
    const { compiler, api, index, parameters } = around.analysis;
    const { ts: host } = compiler;
    const callee = node.expression;
    if (host.isIdentifier(callee)) {
      const [declaration, overload] = index.symbolAt(callee)?.declarations ?? [];
      if (!declaration || overload || !host.isFunctionDeclaration(declaration)) return unsupported();
      return around.call(
        declaration,
        node.arguments.map((argument) => this.expression(argument)),
      );
    }
    if (!host.isPropertyAccessExpression(callee) || !host.isIdentifier(callee.expression)) return unsupported();
    const [owner, name] = [index.symbolAt(callee.expression), callee.name.text];
    const list = (kind: Kind): string => node.arguments.map((argument) => this.of(kind, argument)).join(", ");
    if (owner?.name === "Math" && isPlatformSymbol(compiler, owner) && PURE_MATH.test(name))
      return { text: `Math.${name}(${list("number")})`, kind: "number" };
    if (api.nameOf(owner) === "Gc" && name === "same" && node.arguments.length === 2)
      return { text: `${around.helper("same")}(${list("reference")})`, kind: "boolean" };
    const [argument, extra] = node.arguments;
    if (name !== "alloc" || !api.declares(parameters.calleeOf(node) ?? unsupported()) || !argument || extra)
      return unsupported();
    this.of("heap", callee.expression);
    return host.isNewExpression(argument) ? this.allocation(argument) : unsupported();
  }

  private allocation(node: ts.NewExpression): Typed {
    const { around } = this;
    const { compiler, index, kinds } = around.analysis;
    const bareClass = around.classes.ofType(kinds.typeOf(node));
    const { parameters } = bareClass.construction ?? unsupported();
    const written = node.arguments ?? [];
    if (
      index.symbolAt(node.expression) !== bareClass.info.type.symbol ||
      !compiler.ts.isIdentifier(node.expression) ||
      written.length > parameters.length
    )
      return unsupported();
    const args = parameters.map((parameter, position) => {
      const kind = around.classes.kindOfType(kinds.typeOf(parameter));
      const argument = written[position];
      const text = this.of(kind, argument ?? parameter.initializer ?? unsupported());
      // An argument of undefined would bring in the default.
      return argument && parameter.initializer && kind === "reference"
        ? `${around.helper("orDefault")}(${text}, ${this.of(kind, parameter.initializer)})`
        : text;
    });
    const constants = bareClass.fields.flatMap((field) => {
      const source = bareClass.construction?.sources.get(field) ?? unsupported();
      around.header(bareClass, field);
      const kind =
        typeof source === "number"
          ? around.classes.kindOfType(kinds.typeOf(parameters[source] as ts.Node))
          : kindOfField(field);
      return kind !== kindOfField(field) ? unsupported() : typeof source === "number" ? [] : [this.of(kind, source)];
    });
    around.noteMutation();
    return {
      text: `${around.allocator(bareClass, node.expression)}(${[around.arena, around.header(bareClass), ...args, ...constants].join(", ")})`,
      kind: "reference",
    };
  }

  private isDiscarded(node: ts.Node): boolean {
    return this.around.analysis.compiler.ts.isExpressionStatement(node.parent);
  }
}
