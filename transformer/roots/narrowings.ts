import type ts from "typescript";
import { armsOf, memo, type TypeScript } from "../compiler/compiler.js";
import {
  accessOf,
  isAccess,
  isChoice,
  isOnlyTested,
  isPlainAssignment,
  isWritten,
  unitOf,
  wrapped,
} from "../compiler/syntax.js";
import { type FlowGraph, type Step, stepsOf } from "../flow/graph.js";
import { type Bits, Numbering, solveForward } from "../flow/liveness.js";
import type { Reading } from "../reading/reading.js";
import type { Holders } from "./holders.js";
import type { Scopes, Variable } from "./scopes.js";

/** A variable or a member that TypeScript can narrow. */
interface Place {
  readonly path: string;
  readonly declared: ts.Type;
}

const RUNNING_CODE: readonly Step["op"][] = ["suspend", "open", "next", "spread", "close", "dispose"];

/**
 * TypeScript keeps a narrowing across calls, so after `let best = null; all.forEach((each) => (best = each))` it takes `best`
 * for null. This finds the values of one file that may hold references though such a type says that they cannot.
 */
export class Narrowings {
  private readonly host: TypeScript;
  private readonly doubted = new Set<ts.Node | Variable>();
  private readonly reassigned = new Map<string, boolean>();
  /** The reads whose values go on under the narrowed type, to where this cannot follow them. */
  readonly escaping: ts.Node[] = [];

  constructor(
    private readonly reading: Reading,
    private readonly scopes: Scopes,
    private readonly holders: Holders,
  ) {
    this.host = reading.compiler.ts;
  }

  findIn(graph: FlowGraph): void {
    for (const read of this.outdatedIn(graph)) this.follow(read);
  }

  doubts(value: ts.Node | Variable): boolean {
    return this.doubted.has(value);
  }

  private outdatedIn(graph: FlowGraph): ts.Node[] {
    const steps = stepsOf(graph);
    const narrowed = steps.filter((step) => this.isNarrowedToNothing(step));
    if (narrowed.length === 0) return [];
    const paths = new Numbering<string>();
    const bitOf = ({ node }: Step): Bits => paths.bitOf((this.placeAt(node) as Place).path);
    const all = narrowed.reduce((bits, step) => bits | bitOf(step), 0n);
    const changed = solveForward(graph, 0n, (step, bits) =>
      this.mayChangeAnything(step) ? all : this.after(step, bits, paths),
    );
    return narrowed.filter((step) => ((changed.get(step) ?? 0n) & bitOf(step)) !== 0n).map(({ node }) => node);
  }

  /** `changed` are the paths that may have been given a value since TypeScript last knew them by their declared types. */
  private after(step: Step, changed: Bits, paths: Numbering<string>): Bits {
    const { host } = this;
    const { op, node, inputs } = step;
    if (op !== "load" && op !== "get" && op !== "store" && op !== "set") return changed;
    const path = node.getText();
    const own = paths.values.includes(path) ? paths.bitOf(path) : 0n;
    if (op === "load" || op === "get") return own !== 0n && this.hasDeclaredType(node) ? changed & ~own : changed;
    // Another path may lead to the same object.
    const name = accessOf(host, node)?.name;
    const isAliased = (other: string): boolean => other.endsWith(name === undefined ? "]" : `.${name}`);
    const aliases = op === "set" ? paths.values.filter(isAliased) : [];
    const others = aliases.reduce((bits, other) => bits | paths.bitOf(other), changed);
    const value = inputs.at(-1);
    return value && (host.isIdentifier(value) || isAccess(host, value)) && value.getText() !== "undefined"
      ? others | own
      : others & ~own;
  }

  /** A type guard does not count, or no narrowing by one would be believed. */
  private mayChangeAnything({ op, node }: Step): boolean {
    const { checker } = this.reading.compiler;
    if (op !== "call") return RUNNING_CODE.includes(op) && !this.host.isObjectBindingPattern(node);
    const signature = checker.getResolvedSignature(node as ts.CallLikeExpression);
    return signature === undefined || checker.getTypePredicateOfSignature(signature) === undefined;
  }

  private isNarrowedToNothing({ op, node }: Step): boolean {
    if (op === "extract" ? !this.host.isBindingElement(node) : op !== "load" && op !== "get") return false;
    const place = op === "extract" || this.goesOn(node) ? this.placeAt(node) : undefined;
    return place !== undefined && this.holders.holds(place.declared) && !this.holdsByType(node);
  }

  private hasDeclaredType(read: ts.Node): boolean {
    const arms = armsOf(this.reading.kinds.typeOf(read));
    return this.holdsByType(read) && arms.length >= armsOf(this.placeAt(read)?.declared ?? (arms[0] as ts.Type)).length;
  }

  private holdsByType(value: ts.Node): boolean {
    return this.holders.holds(this.reading.kinds.typeOf(value));
  }

  /** Whether the value itself is stored or handed on. */
  private goesOn(value: ts.Node): boolean {
    const { host } = this;
    const outer = wrapped(host, value);
    const { parent } = outer;
    if (isAccess(host, parent) || host.isTemplateSpan(parent) || host.isExpressionStatement(parent)) return false;
    if (host.isBinaryExpression(parent) && !isChoice(host, parent) && !isPlainAssignment(host, parent)) return false;
    return !isOnlyTested(host, value) && !isWritten(host, value);
  }

  /** Undefined for what only the function that reads it can change. */
  private placeAt(node: ts.Node): Place | undefined {
    const { host } = this;
    const { compiler, index, kinds } = this.reading;
    if (host.isElementAccessExpression(node) && accessOf(host, node)?.name === undefined) {
      const object = kinds.typeOf(node.expression).getNonNullableType();
      const member = object.getProperty(node.argumentExpression.getText());
      const declared =
        member && compiler.checker.isTupleType(object)
          ? compiler.checker.getTypeOfSymbol(member)
          : (object.getNumberIndexType() ?? object.getStringIndexType());
      return declared && { path: node.getText(), declared };
    }
    const name = this.changeableNameIn(node);
    const symbol = name && index.symbolAt(name);
    if (name === undefined || symbol === undefined) return undefined;
    const declared = compiler.checker.getTypeOfSymbol(symbol);
    if (!host.isBindingElement(node)) return { path: node.getText(), declared };
    const { initializer } = node.parent.parent;
    return initializer && { path: `${initializer.getText()}.${name.getText()}`, declared };
  }

  private changeableNameIn(node: ts.Node): ts.Node | undefined {
    const { host } = this;
    if (host.isIdentifier(node)) {
      const variable = this.scopes.at(node);
      return variable?.isWrittenElsewhere || (variable?.isStatic && variable.isReassigned) ? node : undefined;
    }
    const name = host.isPropertyAccessExpression(node)
      ? node.name
      : host.isElementAccessExpression(node)
        ? node.argumentExpression
        : host.isBindingElement(node) && host.isObjectBindingPattern(node.parent)
          ? (node.propertyName ?? node.name)
          : undefined;
    const text = (name as Partial<ts.Identifier> | undefined)?.text;
    return text !== undefined && this.isReassigned(text) ? name : undefined;
  }

  /** Whether a member of this name is computed, or may be given a value anywhere but in its own constructor. */
  private isReassigned(text: string): boolean {
    const { host } = this;
    const { index } = this.reading;
    const isInitial = ({ expression }: ts.AccessExpression): boolean =>
      expression.kind === host.SyntaxKind.ThisKeyword && host.isConstructorDeclaration(unitOf(host, expression));
    const changes = ({ parent }: ts.Node): boolean =>
      isAccess(host, parent)
        ? isWritten(host, parent) && !isInitial(parent)
        : host.isGetAccessor(parent) || (host.isObjectLiteralElement(parent) && index.named("assign").length > 0);
    return memo(this.reassigned, text, () => index.named(text).some(changes));
  }

  private follow(read: ts.Node): void {
    const { host } = this;
    if (host.isBindingElement(read)) return this.followVariable(this.scopes.at(read.name));
    let value = read;
    for (let whole: ts.Node | undefined = read; whole !== undefined; whole = this.wholeOf(whole))
      this.doubted.add((value = whole));
    const outer = wrapped(host, value);
    const { parent } = outer;
    const target = host.isVariableDeclaration(parent) ? parent.name : isPlainAssignment(host, parent) && parent.left;
    const variable = target && host.isIdentifier(target) ? this.scopes.at(target) : undefined;
    // What is read from a literal has the narrowed type again, and no name to know it by.
    const isInLiteral = this.isInLiteral(read, value);
    if (!isInLiteral && this.holdsByType(value)) return;
    if (!isInLiteral && variable !== undefined) return this.followVariable(variable);
    const wanted = this.reading.compiler.checker.getContextualType(wrapped(host, read) as ts.Expression);
    if (this.goesOn(value) && !(wanted && this.holders.holds(wanted))) this.escaping.push(read);
  }

  private followVariable(variable: Variable | undefined): void {
    if (variable === undefined || this.doubted.has(variable)) return;
    this.doubted.add(variable);
    for (const use of variable.references) if (this.goesOn(use) && !this.holdsByType(use)) this.follow(use);
  }

  /** The expression that takes its type from this part of it. */
  private wholeOf(part: ts.Node): ts.Node | undefined {
    const { host } = this;
    const { parent } = wrapped(host, part);
    if (host.isPropertyAssignment(parent) || host.isShorthandPropertyAssignment(parent)) return parent.parent;
    const isWhole =
      host.isConditionalExpression(parent) || isChoice(host, parent) || host.isArrayLiteralExpression(parent);
    return isWhole ? parent : undefined;
  }

  private isInLiteral(read: ts.Node, whole: ts.Node): boolean {
    const { host } = this;
    const isLiteral = (node: ts.Node): boolean =>
      host.isArrayLiteralExpression(node) || host.isObjectLiteralExpression(node);
    return isLiteral(host.findAncestor(read, (node) => isLiteral(node) || node === whole) ?? read);
  }
}
