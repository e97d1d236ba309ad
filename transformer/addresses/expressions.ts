import type ts from "typescript";
import { quote } from "../code/code.js";
import type { TypeScript } from "../compiler/compiler.js";
import { constantValueOf, isEquality, isInside, unwrap } from "../compiler/syntax.js";
import { type Kind, kindOfSlot, literalValueOf, unsupported } from "./bare-classes.js";
import { translateCall } from "./calls.js";
import type { Path } from "./inputs.js";
import { fieldOf, read, write } from "./memory.js";
import { HEAP, NULL, onArena, type Surroundings, type Typed, UNDEFINED } from "./surroundings.js";

const ARITHMETIC = /^([-+*/%&|^]|\*\*|<<|>>>?)$/;
const PRIMITIVES: readonly Kind[] = ["number", "boolean", "string"];

/** A value that there is only if a test passes, as in `a?.value.key`. */
interface Chain extends Typed {
  readonly test: string;
}

/** Translates expressions. Operands are evaluated in their original order, and every kind is proved, not assumed. */
export class ExpressionTranslator {
  readonly variables = new Map<ts.Symbol | undefined, Kind>();
  /** The parts of optional chains that their tests have evaluated already. */
  private readonly evaluated = new Map<ts.Node, Typed>();
  private readonly openLinks = new Set<ts.Node>();

  constructor(readonly around: Surroundings) {}

  expression(written: ts.Expression): Typed {
    const { ts: host } = this.around.reading.compiler;
    const node = unwrap(host, written);
    const known = this.evaluated.get(node) ?? this.constant(node);
    if (known !== undefined) return known;
    const chain = this.chain(node);
    if (chain !== undefined) {
      const absent = chain.kind === "reference" ? UNDEFINED : chain.kind === "void" ? "undefined" : unsupported();
      return { text: `(${chain.test} ? ${chain.text} : ${absent})`, kind: chain.kind };
    }
    if (host.isIdentifier(node) || node.kind === host.SyntaxKind.ThisKeyword) return this.variable(node);
    if (host.isPropertyAccessExpression(node)) return this.property(node);
    if (host.isCallExpression(node)) return translateCall(this, node);
    if (host.isBinaryExpression(node)) return this.binary(node);
    if (host.isConditionalExpression(node)) return this.conditional(node);
    return host.isPrefixUnaryExpression(node) || host.isPostfixUnaryExpression(node) ? this.unary(node) : unsupported();
  }

  of(kind: Kind, node: ts.Expression): string {
    const typed = this.expression(node);
    return typed.kind === kind ? typed.text : unsupported();
  }

  /** The way to an object outside the heap, if that is what the expression is. */
  ordinaryPath(written: ts.Expression): Path | undefined {
    const { classes, reading } = this.around;
    const node = unwrap(reading.compiler.ts, written);
    const path = this.pathOf(node);
    return path && classes.findKind(reading.kinds.typeOf(node)) === undefined ? path : undefined;
  }

  protected condition(written: ts.Expression): string {
    const { ts: host } = this.around.reading.compiler;
    const node = unwrap(host, written);
    const operator = host.isBinaryExpression(node) ? node.operatorToken.getText() : "";
    if (host.isBinaryExpression(node) && (operator === "&&" || operator === "||"))
      return `(${this.condition(node.left)} ${operator} ${this.condition(node.right)})`;
    const chain = this.chain(node);
    const { text, kind } = chain ?? this.expression(node);
    const truth = kind === "reference" ? this.exists(text) : PRIMITIVES.includes(kind) ? text : unsupported();
    return chain ? `(${chain.test} && ${truth})` : truth;
  }

  /** A field of a view, or the `value` of a reference. `result` is a node of the member's type. */
  protected member({ text, kind }: Typed, name: string, result: ts.Node): Typed {
    const { around } = this;
    if (typeof kind !== "string") return read(around, text, kind, name);
    if (kind === "string" && name === "length") return { text: `${text}.length`, kind: "number" };
    if (kind !== "reference" || name !== "value") return unsupported();
    const bareClass = around.classes.ofType(around.reading.kinds.typeOf(result).getNonNullableType());
    return { text: onArena(around, "open", around.header(bareClass), text), kind: bareClass };
  }

  private pathOf(node: ts.Expression): Path | undefined {
    const { around } = this;
    const { compiler, index } = around.reading;
    const { ts: host } = compiler;
    if (host.isPropertyAccessExpression(node)) {
      const base = host.isOptionalChain(node) ? undefined : this.ordinaryPath(node.expression);
      return base && around.inputs.step(base, node);
    }
    if (node.kind === host.SyntaxKind.ThisKeyword) {
      const hasOwnThis = host.isMethodDeclaration(around.node) || !host.isFunctionLike(around.node);
      return around.self ? undefined : hasOwnThis ? { root: node as ts.ThisExpression, steps: "" } : unsupported();
    }
    const declaration = host.isIdentifier(node) ? index.symbolAt(node)?.valueDeclaration : undefined;
    // A function's own declaration is outside it, but holds it.
    const isOuter = declaration && (declaration === around.node || !isInside(declaration, around.node));
    return isOuter ? { root: node as ts.Identifier, steps: "" } : undefined;
  }

  private input(path: Path, kindOf: () => Kind, isWritten = false): Typed {
    const input = this.around.inputs.at(path, kindOf);
    const { kind } = input;
    if (kind === "callee" || kind === "void") return unsupported();
    if (typeof kind !== "string") this.around.header(kind);
    const text = this.around.useInput(input, isWritten);
    return kind === "heap" ? HEAP : { text, kind };
  }

  private variable(node: ts.Expression, isWritten = false): Typed {
    const { around } = this;
    const { compiler, index, kinds } = around.reading;
    const { ts: host, checker } = compiler;
    if (!host.isIdentifier(node) && around.self) return around.self;
    const symbol = host.isIdentifier(node) ? index.symbolAt(node) : undefined;
    const local = symbol && this.variables.get(symbol);
    if (local !== undefined) return local === "heap" ? HEAP : { text: (node as ts.Identifier).text, kind: local };
    const value = constantValueOf(host, symbol);
    // Handing the value out must not be what throws, as it would for a constant or an import.
    if (isWritten && !isAssignable(host, symbol?.valueDeclaration, node.getSourceFile())) return unsupported();
    // A constant that stands below the function, or in another file, may not be there yet when it runs.
    if (value && host.isNumericLiteral(value) && value.getSourceFile() === node.getSourceFile() && value.pos < node.pos)
      return this.expression(value);
    const kindOf = (): Kind =>
      (symbol && around.classes.findKind(checker.getTypeOfSymbol(symbol))) ??
      around.classes.kindOfType(kinds.typeOf(node));
    return this.input(this.pathOf(node) ?? unsupported(), kindOf, isWritten);
  }

  /** A variable that is about to be assigned. */
  private target(node: ts.Expression, wanted?: Kind): Typed {
    const typed = this.around.reading.compiler.ts.isIdentifier(node) ? this.variable(node, true) : unsupported();
    const isView = typeof typed.kind !== "string";
    // A view that went out again would be another object.
    if (isView && !this.variables.has(this.around.reading.index.symbolAt(node))) return unsupported();
    return typed.kind !== "heap" && (wanted ?? typed.kind) === typed.kind ? typed : unsupported();
  }

  private property(node: ts.PropertyAccessExpression): Typed {
    const { classes, reading } = this.around;
    const base = this.ordinaryPath(node.expression);
    if (base === undefined || this.openLinks.has(node))
      return this.member(this.expression(node.expression), node.name.text, node);
    if (node.name.text !== "value" || !reading.kinds.isRuntimeType(node.expression, "Root"))
      return this.input(this.pathOf(node) ?? unsupported(), () => classes.kindOfType(reading.kinds.typeOf(node)));
    return this.member(
      this.input({ ...base, steps: `${base.steps}.gc` }, () => "reference"),
      "value",
      node,
    );
  }

  private chain(node: ts.Expression): Chain | undefined {
    const { ts: host } = this.around.reading.compiler;
    if (!host.isOptionalChain(node) || this.openLinks.has(node)) return undefined;
    const links: ts.OptionalChain[] = [];
    for (let link: ts.Node = node; host.isOptionalChain(link); link = link.expression) links.unshift(link);
    const tests: string[] = [];
    for (const link of links) {
      if ("questionDotToken" in link && link.questionDotToken) {
        const [text, temporary] = [this.of("reference", link.expression), this.around.temporary()];
        tests.push(this.exists(`${temporary} = ${text}`));
        this.evaluated.set(unwrap(host, link.expression), { text: temporary, kind: "reference" });
      }
      this.openLinks.add(link);
    }
    const { text, kind } = this.expression(node);
    for (const link of links) {
      this.openLinks.delete(link);
      this.evaluated.delete(unwrap(host, link.expression));
    }
    return { test: tests.join(" && "), text, kind };
  }

  private constant(node: ts.Expression): Typed | undefined {
    const { compiler } = this.around.reading;
    const value = literalValueOf(compiler, node);
    if (value === null) return { text: NULL, kind: "reference" };
    if (typeof value === "number")
      return Number.isFinite(value) && !Object.is(value, -0)
        ? { text: value < 0 ? `(${value})` : `${value}`, kind: "number" }
        : unsupported();
    if (value !== undefined) return { text: quote(value), kind: typeof value === "string" ? "string" : "boolean" };
    if (!compiler.ts.isIdentifier(node) || node.text !== "undefined") return undefined;
    const isUndefined = compiler.checker.isUndefinedSymbol(compiler.checker.getSymbolAtLocation(node) ?? unsupported());
    return isUndefined ? { text: UNDEFINED, kind: "reference" } : undefined;
  }

  private conditional(node: ts.ConditionalExpression): Typed {
    const test = this.condition(node.condition);
    const [yes, no] = [this.expression(node.whenTrue), this.expression(node.whenFalse)];
    const { kind, word } = yes.kind === no.kind && yes.kind !== "heap" ? yes : unsupported();
    if (!word || word.object !== no.word?.object) return { text: `(${test} ? ${yes.text} : ${no.text})`, kind };
    // A choice between two fields of one object needs no jump, which in a search would be mispredicted half the time.
    const offset = `(!${test} | 0) * ${no.word.offset - word.offset} + ${word.offset}`;
    return { text: onArena(this.around, "load", `${offset} + ${word.object}`), kind };
  }

  private unary(node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression): Typed {
    const { ts: host } = this.around.reading.compiler;
    const operator = host.tokenToString(node.operator) ?? "";
    if (operator === "!") return { text: `(!${this.condition(node.operand)})`, kind: "boolean" };
    const target = unwrap(host, node.operand);
    const isPrefix = host.isPrefixUnaryExpression(node);
    if (
      operator.length === 2 &&
      host.isPropertyAccessExpression(target) &&
      (isPrefix || host.isExpressionStatement(node.parent))
    )
      return this.update(target, operator.charAt(0), () => "1");
    const operand = operator.length === 2 ? this.target(target, "number").text : this.of("number", target);
    return { text: isPrefix ? `(${operator}${operand})` : `(${operand}${operator})`, kind: "number" };
  }

  private binary(node: ts.BinaryExpression): Typed {
    const { ts: host } = this.around.reading.compiler;
    const operator = node.operatorToken.getText();
    const isCompound = operator.endsWith("=") && ARITHMETIC.test(operator.slice(0, -1));
    if (operator === "??") return this.orElse(unwrap(host, node.left), node.right);
    if (operator === "??=") return this.fillIn(unwrap(host, node.left), node.right);
    if (operator === "=" || isCompound) return this.assignment(unwrap(host, node.left), operator, node.right);
    const left = this.expression(node.left);
    if (operator === ",") {
      const { text, kind } = this.expression(node.right);
      return kind === "heap" ? unsupported() : { text: `(${left.text}, ${text})`, kind };
    }
    const right = this.of(left.kind, node.right);
    const as = (kind: Kind): Typed => ({ text: `(${left.text} ${operator} ${right})`, kind });
    if (left.kind === "number" && ARITHMETIC.test(operator)) return as("number");
    if (left.kind === "string" && operator === "+") return as("string");
    if (PRIMITIVES.includes(left.kind) && (/^[<>]=?$/.test(operator) || isEquality(host, node))) return as("boolean");
    if (PRIMITIVES.includes(left.kind) && (operator === "&&" || operator === "||")) return as(left.kind);
    if (left.kind === "reference" && (operator === "&&" || operator === "||")) {
      const temporary = this.around.temporary();
      const [present, absent] = operator === "&&" ? [right, temporary] : [temporary, right];
      return { text: `(${this.exists(`${temporary} = ${left.text}`)} ? ${present} : ${absent})`, kind: "reference" };
    }
    if (left.kind !== "reference" || !isEquality(host, node)) return unsupported();
    const isNothing = (text: string): boolean => text === NULL || text === UNDEFINED;
    const other = isNothing(right) ? left.text : isNothing(left.text) ? right : unsupported();
    return operator.length === 3
      ? as("boolean")
      : { text: `(${operator === "==" ? "!" : ""}${this.exists(other)})`, kind: "boolean" };
  }

  /** `left ?? right` */
  private orElse(left: ts.Expression, right: ts.Expression): Typed {
    const chain = this.chain(left);
    if (chain && PRIMITIVES.includes(chain.kind))
      return { text: `(${chain.test} ? ${chain.text} : ${this.of(chain.kind, right)})`, kind: chain.kind };
    const { text, kind } = chain ?? this.expression(left);
    if (kind !== "reference") return unsupported();
    const temporary = this.around.temporary();
    const test = `${chain ? `${chain.test} && ` : ""}${this.exists(`${temporary} = ${text}`)}`;
    return { text: `(${test} ? ${temporary} : ${this.of("reference", right)})`, kind: "reference" };
  }

  private assignment(target: ts.Expression, operator: string, value: ts.Expression): Typed {
    const { around } = this;
    if (!around.reading.compiler.ts.isPropertyAccessExpression(target)) {
      const { text, kind } = this.target(target);
      if (operator !== "=" && kind !== "number" && !(operator === "+=" && kind === "string")) return unsupported();
      return { text: `(${text} ${operator} ${this.of(kind, value)})`, kind };
    }
    if (operator !== "=") return this.update(target, operator.slice(0, -1), () => this.of("number", value));
    const { text, kind } = this.expression(target.expression);
    const field = typeof kind === "string" ? unsupported() : fieldOf(around, kind, target.name.text);
    return write(around, text, field, this.of(kindOfSlot(field.field.slot), value));
  }

  /** `object.field += value` */
  private update(target: ts.PropertyAccessExpression, operator: string, value: () => string): Typed {
    return this.onField(target, "number", (old, store) => store(`${old} ${operator} ${value()}`));
  }

  /** `target ??= value` */
  private fillIn(target: ts.Expression, value: ts.Expression): Typed {
    const choose = (old: string, assigned: string): string => `${this.exists(old)} ? ${old} : ${assigned}`;
    if (this.around.reading.compiler.ts.isPropertyAccessExpression(target))
      return this.onField(target, "reference", (old, store) => choose(old, store(this.of("reference", value))));
    const old = this.target(target, "reference").text;
    return { text: `(${choose(old, this.assignment(target, "=", value).text)})`, kind: "reference" };
  }

  /** For what both reads and writes a field, and so must evaluate its object once. */
  private onField(
    target: ts.PropertyAccessExpression,
    wanted: Kind,
    use: (old: string, store: (value: string) => string) => string,
  ): Typed {
    const { around } = this;
    const { text, kind } = this.expression(target.expression);
    if (typeof kind === "string") return unsupported();
    const [object, field] = [around.temporary(), fieldOf(around, kind, target.name.text)];
    const old = read(around, object, kind, target.name.text);
    if (old.kind !== wanted) return unsupported();
    const result = use(old.text, (value) => write(around, object, field, value).text);
    return { text: `(${object} = ${text}, ${result})`, kind: wanted };
  }

  private exists(pointer: string): string {
    return `${this.around.helper("exists")}(${pointer})`;
  }
}

function isAssignable(host: TypeScript, declaration: ts.Declaration | undefined, file: ts.SourceFile): boolean {
  if (declaration?.getSourceFile() !== file) return false;
  return !(host.getCombinedNodeFlags(declaration) & (host.NodeFlags.Const | host.NodeFlags.Using));
}
