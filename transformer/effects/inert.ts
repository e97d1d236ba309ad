import type ts from "typescript";
import { armsOf, memo, type TypeScript, walk } from "../compiler/compiler.js";
import { signaturesBehind } from "../compiler/internals.js";
import { accessOf, hasBody, isAssignment, isAsync, isGenerator } from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";
import type { Members } from "./members.js";

/**
 * Finds the functions that only read, compute and store primitives. They run no other code and hand nothing on, so they
 * need no flow graph to show that they need no roots. Most small methods are such.
 */
export class Inertness {
  private readonly host: TypeScript;
  private readonly answers = new Map<ts.Node, boolean>();
  private readonly harmlessKinds: ReadonlySet<ts.SyntaxKind>;

  constructor(
    private readonly reading: Reading,
    private readonly members: Members,
  ) {
    this.host = reading.compiler.ts;
    this.harmlessKinds = harmlessKindsOf(this.host);
  }

  has(code: ts.Node): boolean {
    const { host } = this;
    const { initializer } = code as Partial<ts.PropertyDeclaration>;
    if (initializer !== undefined) return this.isBlank(initializer);
    if (!hasBody(host, code)) return false;
    return memo(this.answers, code, () => {
      if (isAsync(host, code) || isGenerator(host, code)) return false;
      let isInert = code.parameters.every(({ name, initializer }) => host.isIdentifier(name) && !initializer);
      const { LastToken } = host.SyntaxKind;
      walk(
        host,
        code.body,
        (node) => isInert && node.kind > LastToken && !host.isTypeNode(node) && (isInert = this.isHarmless(node)),
      );
      return isInert;
    });
  }

  /** Most initialisers of fields and parameters are constants, or empty collections. */
  private isBlank(value: ts.Expression): boolean {
    const { host, reading } = this;
    if (host.isArrayLiteralExpression(value)) return value.elements.length === 0;
    if (!host.isNewExpression(value)) return host.isToken(value);
    if (value.arguments?.length || reading.mortals.managesAny || !host.isIdentifier(value.expression)) return false;
    const { text } = value.expression;
    return (
      (text === "Map" || text === "Set") && isPlatformSymbol(reading.compiler, reading.index.symbolAt(value.expression))
    );
  }

  /** Apart from its children, for a node that is no token. */
  private isHarmless(node: ts.Node): boolean {
    const { host, members } = this;
    const { SyntaxKind } = host;
    switch (node.kind) {
      case SyntaxKind.PropertyAccessExpression:
      case SyntaxKind.ElementAccessExpression:
        return !members.canRunCode || members.accessing(accessOf(host, node)?.name, node).length === 0;
      case SyntaxKind.BinaryExpression: {
        const { left, right } = node as ts.BinaryExpression;
        const storesObject = isAssignment(host, node) && !this.isPrimitive(right);
        return !storesObject && members.converting(node, [left, right]).length === 0;
      }
      case SyntaxKind.PrefixUnaryExpression:
      case SyntaxKind.PostfixUnaryExpression:
        return members.converting(node, [(node as ts.PrefixUnaryExpression).operand]).length === 0;
      case SyntaxKind.TemplateSpan:
        return members.converting(node, [(node as ts.TemplateSpan).expression]).length === 0;
      case SyntaxKind.VariableDeclarationList:
        return (node.flags & host.NodeFlags.Using) === 0;
      case SyntaxKind.CallExpression:
        return this.isArithmetic(node as ts.CallExpression);
      default:
        return this.harmlessKinds.has(node.kind);
    }
  }

  /** A built-in method of a primitive, or of `Math`, that is given only primitives. */
  private isArithmetic(call: ts.CallExpression): boolean {
    const { host, reading, members } = this;
    const callee = reading.parameters.calleeOf(call);
    const owner = callee && host.isInterfaceDeclaration(callee.parent) ? callee.parent.name.text : "";
    return (
      /^(String|Number|Math)$/.test(owner) &&
      reading.compiler.program.isSourceFileDefaultLibrary((callee as ts.Node).getSourceFile()) &&
      signaturesBehind(reading.compiler.checker.getResolvedSignature(call) as ts.Signature) === undefined &&
      members.passingFor({ origin: "language", owner, name: callee?.name?.getText() ?? "" }).length === 0 &&
      call.arguments.every((argument) => this.isPrimitive(argument))
    );
  }

  private isPrimitive(value: ts.Expression): boolean {
    const { StringLike, NumberLike, BooleanLike, Null, Undefined } = this.host.TypeFlags;
    const primitive = StringLike | NumberLike | BooleanLike | Null | Undefined;
    return armsOf(this.reading.kinds.typeOf(value)).every(({ flags }) => flags & primitive);
  }
}

function harmlessKindsOf({ SyntaxKind }: TypeScript): Set<ts.SyntaxKind> {
  return new Set([
    SyntaxKind.Block,
    SyntaxKind.ReturnStatement,
    SyntaxKind.ExpressionStatement,
    SyntaxKind.IfStatement,
    SyntaxKind.ForStatement,
    SyntaxKind.WhileStatement,
    SyntaxKind.BreakStatement,
    SyntaxKind.ContinueStatement,
    SyntaxKind.VariableStatement,
    SyntaxKind.VariableDeclaration,
    SyntaxKind.ConditionalExpression,
    SyntaxKind.ParenthesizedExpression,
    SyntaxKind.NonNullExpression,
    SyntaxKind.AsExpression,
    SyntaxKind.TypeOfExpression,
    SyntaxKind.TemplateExpression,
  ]);
}
