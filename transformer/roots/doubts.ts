import type ts from "typescript";
import { armsOf, type TypeScript } from "../compiler/compiler.js";
import {
  accessOf,
  isAccess,
  isChoice,
  isOnlyTested,
  isPlainAssignment,
  isWritten,
  needsItsObject,
  wrapped,
} from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import type { Holders } from "./holders.js";
import type { Scopes, Variable } from "./scopes.js";

/** An expression, or an element of a pattern, and the types that its value may really have. */
export interface Doubt {
  readonly node: ts.Node;
  readonly types: readonly ts.Type[];
}

/** The values of one file that may hold references though their types say that they cannot, and all that takes its type from them. */
export class Doubts {
  private readonly host: TypeScript;
  private readonly doubted = new Set<ts.Node | Variable>();
  /** The reads whose values go on under the wrong type, to where this cannot follow them. */
  readonly escaping: ts.Node[] = [];

  constructor(
    private readonly reading: Reading,
    private readonly scopes: Scopes,
    private readonly holders: Holders,
  ) {
    this.host = reading.compiler.ts;
  }

  has(value: ts.Node | Variable): boolean {
    return this.doubted.has(value);
  }

  /** What would be in doubt if the read were really of one of these types: its value, or members that are taken from that. */
  givenBy(read: ts.Node, types: readonly ts.Type[]): Doubt[] {
    const { host } = this;
    if (!this.isUsed(read) || !types.some((type) => this.holders.holds(type))) return [];
    const { parent } = wrapped(host, read);
    if (isAccess(host, parent)) return this.givenBy(parent, this.membersOf(types, accessOf(host, parent)?.name));
    const declaration = host.isBindingElement(read) ? read : parent;
    const name =
      host.isBindingElement(read) || host.isVariableDeclaration(parent)
        ? (declaration as ts.NamedDeclaration).name
        : undefined;
    if (name === undefined || !host.isObjectBindingPattern(name))
      return this.holdsByType(read) ? [] : [{ node: read, types }];
    return name.elements.flatMap((element) =>
      this.givenBy(
        element,
        element.dotDotDotToken ? types : this.membersOf(types, (element.propertyName ?? element.name).getText()),
      ),
    );
  }

  /** Whether the value is stored or handed on, or a member is read from it. */
  private isUsed(value: ts.Node): boolean {
    const { host } = this;
    const outer = wrapped(host, value);
    const { parent } = outer;
    if (isAccess(host, parent)) return parent.expression === outer;
    if (host.isTemplateSpan(parent)) return host.isTaggedTemplateExpression(parent.parent.parent);
    if (host.isExpressionStatement(parent) || needsItsObject(host, value) || "tagName" in parent) return false;
    if (host.isBinaryExpression(parent) && !isChoice(host, parent) && !isPlainAssignment(host, parent)) return false;
    return !isOnlyTested(host, value) && !isWritten(host, value);
  }

  add(doubts: readonly Doubt[]): void {
    for (const doubt of doubts) this.follow(doubt);
  }

  private follow({ node: read, types }: Doubt): void {
    const { host } = this;
    if (host.isBindingElement(read)) return this.followVariable(this.scopes.at(read.name), types);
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
    if (!isInLiteral && variable !== undefined) return this.followVariable(variable, types);
    const wanted = this.reading.compiler.checker.getContextualType(wrapped(host, read) as ts.Expression);
    if (this.isUsed(value) && !(wanted && this.holders.holds(wanted))) this.escaping.push(read);
  }

  private followVariable(variable: Variable | undefined, types: readonly ts.Type[]): void {
    if (variable === undefined || this.doubted.has(variable)) return;
    this.doubted.add(variable);
    for (const use of variable.references) this.add(this.givenBy(use, types));
  }

  private holdsByType(value: ts.Node): boolean {
    return this.holders.holds(this.reading.kinds.typeOf(value));
  }

  private membersOf(types: readonly ts.Type[], name: string | undefined): ts.Type[] {
    const { checker } = this.reading.compiler;
    return types.flatMap(armsOf).flatMap((arm) => {
      if (name === undefined) return arm.getNumberIndexType() ?? [];
      const member = arm.getProperty(name);
      return member && !(member.flags & this.host.SymbolFlags.Method) ? checker.getTypeOfSymbol(member) : [];
    });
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
