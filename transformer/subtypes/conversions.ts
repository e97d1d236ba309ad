import type ts from "typescript";
import { type Compiler, typeArgumentsOf } from "../compiler/compiler.js";
import { type Invocation, isPattern, isPlainAssignment } from "../compiler/syntax.js";
import { heritageOf } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import { CallConversions } from "./call-conversions.js";
import { type ConversionListener, Flows } from "./flows.js";
import { Stores } from "./stores.js";

/** Finds each place in the program where a value changes its static type with no cast, or is stored into. */
export class Conversions {
  private readonly compiler: Compiler;
  private readonly flows: Flows;
  private readonly stores: Stores;
  private readonly calls: CallConversions;

  constructor(
    private readonly reading: Reading,
    private readonly listener: ConversionListener,
  ) {
    this.compiler = reading.compiler;
    this.flows = new Flows(reading, listener);
    this.stores = new Stores(reading, this.flows, listener);
    this.calls = new CallConversions(this.compiler, this.flows, this.stores, listener);
  }

  findAt(node: ts.Node): void {
    const { ts: host, checker } = this.compiler;
    const { SyntaxKind } = host;
    switch (node.kind) {
      case SyntaxKind.VariableDeclaration:
      case SyntaxKind.PropertyDeclaration:
        return (node as ts.VariableDeclaration).type && this.toContext((node as ts.VariableDeclaration).initializer);
      case SyntaxKind.Parameter:
      case SyntaxKind.BindingElement:
        return this.toContext((node as ts.ParameterDeclaration).initializer);
      case SyntaxKind.YieldExpression:
        return this.yielded(node as ts.YieldExpression);
      case SyntaxKind.JsxExpression:
        return this.toContext((node as ts.JsxExpression).expression);
      case SyntaxKind.ReturnStatement:
        return this.returned((node as ts.ReturnStatement).expression);
      case SyntaxKind.ArrowFunction: {
        const { body, type } = node as ts.ArrowFunction;
        return type && !host.isBlock(body) ? this.toContext(body) : undefined;
      }
      case SyntaxKind.ThrowStatement:
        return void this.flows.flow((node as ts.ThrowStatement).expression, undefined);
      case SyntaxKind.BinaryExpression:
        return this.binary(node as ts.BinaryExpression);
      case SyntaxKind.CallExpression:
      case SyntaxKind.NewExpression:
        return this.calls.invocation(node as Invocation);
      case SyntaxKind.TaggedTemplateExpression:
        return this.calls.template(node as ts.TaggedTemplateExpression);
      case SyntaxKind.ForOfStatement:
        return this.looped(node as ts.ForOfStatement);
      case SyntaxKind.JsxSpreadAttribute:
        return void this.flows.flow((node as ts.JsxSpreadAttribute).expression, undefined);
      case SyntaxKind.ConditionalExpression: {
        const { whenTrue, whenFalse } = node as ts.ConditionalExpression;
        return this.joined([whenTrue, whenFalse], () => checker.getTypeAtLocation(node));
      }
      case SyntaxKind.ArrayLiteralExpression:
        return this.joined((node as ts.ArrayLiteralExpression).elements, () =>
          checker.getTypeAtLocation(node).getNumberIndexType(),
        );
      case SyntaxKind.SpreadAssignment: {
        const source = checker.getTypeAtLocation((node as ts.SpreadAssignment).expression);
        return this.listener.copy(source, checker.getTypeAtLocation(node.parent));
      }
      default:
        return this.asserted(node as ts.AssertionExpression);
    }
  }

  /** For a class that extends something. */
  findInHeritage(info: ClassInfo): void {
    const { checker } = this.compiler;
    const clause = heritageOf(this.reading, info);
    for (const { type: base } of info.bases) {
      this.listener.inherit(clause, info.type, base);
      const generic = base.getSymbol() && checker.getDeclaredTypeOfSymbol(base.symbol);
      if (generic && this.flows.isStoringCode(base.symbol.declarations?.[0]))
        this.listener.generalise(clause, base, generic);
    }
    // No visitor knows the types of what such a class adds.
    if (info.coversItself || (info.tracing === "plain" && !info.hasOpenBase)) return;
    for (const field of this.reading.classes.fieldsOf(info.type))
      if (this.reading.classes.isDeclaredIn(info, field))
        this.listener.convert(clause, checker.getTypeOfSymbol(field), undefined);
  }

  private toContext(value: ts.Expression | undefined): void {
    const target = value && this.flows.mayBeObject(value) ? this.compiler.checker.getContextualType(value) : undefined;
    if (value && target) this.flows.flow(value, target);
  }

  /** With no annotation, the checker joins the types of all that a function returns. */
  private returned(value: ts.Expression | undefined): void {
    const { ts: host, checker } = this.compiler;
    if (value === undefined) return;
    const owner = host.findAncestor(value.parent, host.isFunctionLike);
    if (this.flows.namesPrimitive(owner?.type) || !this.flows.mayBeObject(value)) return;
    if (owner === undefined || owner.type !== undefined) return this.toContext(value);
    const result = checker.getSignatureFromDeclaration(owner)?.getReturnType();
    if (result === undefined) return;
    const isGenerator = (owner as ts.FunctionDeclaration).asteriskToken !== undefined;
    this.flows.flow(
      value,
      isGenerator ? typeArgumentsOf(this.compiler, result)[1] : (checker.getAwaitedType(result) ?? result),
    );
  }

  private yielded({ expression, asteriskToken, parent }: ts.YieldExpression): void {
    const { ts: host, checker } = this.compiler;
    if (expression === undefined || !this.flows.mayBeObject(expression)) return;
    const owner = host.findAncestor(parent, host.isFunctionLike);
    const result = owner && checker.getSignatureFromDeclaration(owner)?.getReturnType();
    const [element] = result ? typeArgumentsOf(this.compiler, result) : [];
    if (asteriskToken === undefined) this.flows.flow(expression, element);
    else this.elementsTo(expression, element);
  }

  /** A loop that declares its variable cannot give it a type. */
  private looped({ initializer, expression }: ts.ForOfStatement): void {
    const { ts: host, checker } = this.compiler;
    if (host.isVariableDeclarationList(initializer)) return;
    const target = checker.getTypeAtLocation(initializer);
    this.elementsTo(expression, target);
    const element = checker.getTypeAtLocation(expression).getNumberIndexType();
    if (element !== undefined) this.stores.assigned(initializer, expression, element, target);
  }

  private elementsTo(sequence: ts.Expression, target: ts.Type | undefined): void {
    const type = this.compiler.checker.getTypeAtLocation(sequence);
    const element = type.getNumberIndexType();
    if (element !== undefined) this.listener.convert(sequence, element, target);
    else if (target === undefined || typeArgumentsOf(this.compiler, type)[0] !== target)
      this.flows.flow(sequence, undefined);
  }

  /** The checker drops from a union of branches each type that is a subtype of another. */
  private joined(branches: readonly ts.Expression[], joinedType: () => ts.Type | undefined): void {
    // One object alone is joined to nothing, so its type need not be asked.
    const candidates = branches.filter((branch) => !this.flows.isPlainlyPrimitive(branch));
    const objects = candidates.length > 1 ? candidates.filter((branch) => this.flows.mayBeObject(branch)) : [];
    const target = objects.length > 1 ? joinedType() : undefined;
    if (target !== undefined) for (const branch of objects) this.flows.flow(branch, target);
  }

  /** An assertion that only widens is no cast. */
  private asserted({ expression, type }: ts.AssertionExpression): void {
    const { ts: host, checker } = this.compiler;
    if (host.isConstTypeReference(type) || !this.flows.mayBeObject(expression)) return;
    const target = checker.getTypeFromTypeNode(type);
    const isCast = target.flags & host.TypeFlags.Any || host.isAssertionExpression(expression.parent.parent);
    if (!isCast) this.flows.flow(expression, target);
  }

  private binary(node: ts.BinaryExpression): void {
    const { ts: host, checker } = this.compiler;
    const { left, right, operatorToken } = node;
    const { BarBarToken, QuestionQuestionToken } = host.SyntaxKind;
    if (operatorToken.kind === BarBarToken || operatorToken.kind === QuestionQuestionToken)
      return this.joined([left, right], () => checker.getTypeAtLocation(node));
    if (!isPlainAssignment(host, node)) return;
    this.stores.tagged(left, right);
    if (isPattern(host, left)) this.stores.destructured(left);
    if (!this.flows.mayBeObject(right)) return;
    const target = checker.getTypeAtLocation(left);
    const value = this.flows.flow(right, target);
    if (value !== undefined) this.stores.assigned(left, right, value, target);
  }
}
