import type ts from "typescript";
import type { Compiler } from "../compiler/compiler.js";
import { isPlainAssignment } from "../compiler/syntax.js";
import { isPlatformFile } from "../reading/builtins.js";
import { isPrimitiveType } from "../reading/primitives.js";
import type { Reading } from "../reading/reading.js";

/** A store into an object, by the types that the storing code knows. */
export interface Store {
  readonly node: ts.Node;
  /** The expression that gives the holder, for a store into a member. */
  readonly object?: ts.Expression;
  readonly holder: ts.Type;
  /** Undefined for an element, an entry, or a computed key. */
  readonly name: ts.__String | undefined;
  readonly value: ts.Type;
  /**
   * A store may be under a key that is "unlisted" in the holder's type. It may be "moving" the elements that are there already,
   * or "tagging" the holder with a primitive, which can make it pass for another variant.
   */
  readonly way?: "unlisted" | "moving" | "tagging";
}

/** What the program does with its values' types. */
export interface ConversionListener {
  /** A value of type `source` is from here on known as a `target`; with none, as nothing in particular. */
  convert(node: ts.Node, source: ts.Type, target: ts.Type | undefined): void;
  /** Generic code knows as `declared` what its caller knows as `instantiated`. */
  generalise(node: ts.Node, instantiated: ts.Type, declared: ts.Type): void;
  /** A class is used as its base, in the methods of that base. */
  inherit(node: ts.Node, type: ts.Type, base: ts.Type): void;
  /** A spread copies all the members of an object, whether or not its type names them. */
  copy(source: ts.Type, copy: ts.Type): void;
  store(store: Store): void;
}

/** Tells the listener of an expression's value going to another type, unless no object can. */
export class Flows {
  private readonly compiler: Compiler;

  constructor(
    private readonly reading: Reading,
    private readonly listener: ConversionListener,
  ) {
    this.compiler = reading.compiler;
  }

  /** Neither the platform nor the runtime puts a value of a type parameter anywhere that is typed otherwise. */
  isStoringCode(node: ts.Node | undefined): boolean {
    return (
      node !== undefined && !isPlatformFile(this.compiler, node.getSourceFile()) && !this.reading.api.declares(node)
    );
  }

  /** Returns the value's type, if that and the target could both be objects. */
  flow(value: ts.Expression, target: ts.Type | undefined): ts.Type | undefined {
    if (!this.mayBeObject(value) || (target !== undefined && isPrimitiveType(this.compiler, target))) return undefined;
    const { ts: host, checker } = this.compiler;
    // The checker has kept the type of a call, and that of a variable which is passed on as it is declared.
    const settled = this.reading.kinds.settledTypeOf(value);
    const source =
      settled && (settled === target || host.isNewExpression(value)) ? settled : checker.getTypeAtLocation(value);
    if (isPrimitiveType(this.compiler, source)) return undefined;
    if (source !== target) this.listener.convert(value, source, target);
    return source;
  }

  /** By syntax and by types that the checker has kept, which spares it checking most operands again. */
  mayBeObject(value: ts.Expression): boolean {
    const { ts: host } = this.compiler;
    if (this.isPlainlyPrimitive(value)) return false;
    const isSettled =
      host.isIdentifier(value) || host.isPropertyAccessExpression(value) || host.isCallExpression(value);
    const type = isSettled ? this.reading.kinds.settledTypeOf(value) : undefined;
    return type === undefined || !(type.flags & (host.TypeFlags.String | host.TypeFlags.Number));
  }

  namesPrimitive(type: ts.TypeNode | undefined): boolean {
    const { StringKeyword, NumberKeyword, BooleanKeyword } = this.compiler.ts.SyntaxKind;
    return type?.kind === StringKeyword || type?.kind === NumberKeyword || type?.kind === BooleanKeyword;
  }

  /** By syntax alone. */
  isPlainlyPrimitive(value: ts.Expression): boolean {
    const { ts: host } = this.compiler;
    const { SyntaxKind } = host;
    switch (value.kind) {
      case SyntaxKind.NumericLiteral:
      case SyntaxKind.StringLiteral:
      case SyntaxKind.NoSubstitutionTemplateLiteral:
      case SyntaxKind.TemplateExpression:
      case SyntaxKind.TrueKeyword:
      case SyntaxKind.FalseKeyword:
      case SyntaxKind.NullKeyword:
      case SyntaxKind.PrefixUnaryExpression:
      case SyntaxKind.PostfixUnaryExpression:
      case SyntaxKind.TypeOfExpression:
      case SyntaxKind.OmittedExpression:
        return true;
      // A new empty array has nothing that another type could hide.
      case SyntaxKind.ArrayLiteralExpression:
        return (value as ts.ArrayLiteralExpression).elements.length === 0;
      case SyntaxKind.BinaryExpression: {
        const { kind } = (value as ts.BinaryExpression).operatorToken;
        const { BarBarToken, QuestionQuestionToken, AmpersandAmpersandToken, CommaToken } = SyntaxKind;
        const passing: ts.SyntaxKind[] = [BarBarToken, QuestionQuestionToken, AmpersandAmpersandToken, CommaToken];
        return !passing.includes(kind) && !isPlainAssignment(host, value);
      }
      default:
        return false;
    }
  }
}
