import type ts from "typescript";
import type { Analysis } from "../analysis.js";
import { armsOf, type Compiler, typeArgumentsOf } from "../compiler.js";
import { builtinKindOf, isPlatformFile, isPlatformSymbol } from "../reading/builtins.js";
import { heritageOf } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import { accessOf, type Invocation, isPlainAssignment, unwrap } from "../syntax.js";

/** A store into an object, by the types that the storing code knows. */
export interface Store {
  readonly node: ts.Node;
  readonly holder: ts.Type;
  /** Undefined for an element, an entry, or a computed key. */
  readonly name: ts.__String | undefined;
  readonly value: ts.Type;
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

const STORING_METHODS = ["push", "unshift", "splice", "fill", "set", "add"];
const SEQUENCES = ["Iterable", "AsyncIterable", "ArrayLike", "ConcatArray"];

/** Finds each place in the program where a value changes its static type with no cast, or is stored into. */
export class Conversions {
  private readonly compiler: Compiler;

  constructor(
    private readonly analysis: Analysis,
    private readonly listener: ConversionListener,
  ) {
    this.compiler = analysis.compiler;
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
      case SyntaxKind.JsxExpression:
        return this.toContext((node as ts.YieldExpression).expression);
      case SyntaxKind.ReturnStatement:
        return this.returned((node as ts.ReturnStatement).expression);
      case SyntaxKind.ArrowFunction: {
        const { body, type } = node as ts.ArrowFunction;
        return type && !host.isBlock(body) ? this.toContext(body) : undefined;
      }
      case SyntaxKind.ThrowStatement:
        return void this.flow((node as ts.ThrowStatement).expression, undefined);
      case SyntaxKind.BinaryExpression:
        return this.binary(node as ts.BinaryExpression);
      case SyntaxKind.CallExpression:
      case SyntaxKind.NewExpression:
        return this.invocation(node as Invocation);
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
    const clause = heritageOf(this.analysis, info);
    for (const { type: base } of info.bases) {
      this.listener.inherit(clause, info.type, base);
      const generic = base.getSymbol() && checker.getDeclaredTypeOfSymbol(base.symbol);
      if (generic && this.isStoringCode(base.symbol.declarations?.[0])) this.listener.generalise(clause, base, generic);
    }
    // No visitor knows the types of what such a class adds.
    if (info.coversItself || (info.tracing === "plain" && !info.hasOpenBase)) return;
    for (const field of this.analysis.classes.fieldsOf(info.type))
      if (this.analysis.classes.isDeclaredIn(info, field))
        this.listener.convert(clause, checker.getTypeOfSymbol(field), undefined);
  }

  private toContext(value: ts.Expression | undefined): void {
    const target = value && this.mayBeObject(value) ? this.compiler.checker.getContextualType(value) : undefined;
    if (value && target) this.flow(value, target);
  }

  /** With no annotation, the checker joins the types of all that a function returns. */
  private returned(value: ts.Expression | undefined): void {
    const { ts: host, checker } = this.compiler;
    if (value === undefined || !this.mayBeObject(value)) return;
    const owner = host.findAncestor(value.parent, host.isFunctionLike);
    if (owner === undefined || owner.type !== undefined) return this.toContext(value);
    const result = checker.getSignatureFromDeclaration(owner)?.getReturnType();
    if (result !== undefined) this.flow(value, checker.getAwaitedType(result) ?? result);
  }

  /** The checker drops from a union of branches each type that is a subtype of another. */
  private joined(branches: readonly ts.Expression[], joinedType: () => ts.Type | undefined): void {
    const objects = branches.filter((branch) => this.mayBeObject(branch));
    const target = objects.length > 1 ? joinedType() : undefined;
    if (target !== undefined) for (const branch of objects) this.flow(branch, target);
  }

  /** An assertion that only widens is no cast. */
  private asserted({ expression, type }: ts.AssertionExpression): void {
    const { ts: host, checker } = this.compiler;
    if (host.isConstTypeReference(type) || !this.mayBeObject(expression)) return;
    const target = checker.getTypeFromTypeNode(type);
    const isCast = target.flags & host.TypeFlags.Any || host.isAssertionExpression(expression.parent.parent);
    if (!isCast) this.flow(expression, target);
  }

  private binary(node: ts.BinaryExpression): void {
    const { ts: host, checker } = this.compiler;
    const { left, right, operatorToken } = node;
    const { BarBarToken, QuestionQuestionToken } = host.SyntaxKind;
    if (operatorToken.kind === BarBarToken || operatorToken.kind === QuestionQuestionToken)
      return this.joined([left, right], () => checker.getTypeAtLocation(node));
    if (!isPlainAssignment(host, node) || !this.mayBeObject(right)) return;
    const target = checker.getTypeAtLocation(left);
    const value = this.flow(right, target);
    const access = value && accessOf(host, unwrap(host, left));
    if (!access) return;
    const holder = checker.getTypeAtLocation((unwrap(host, left) as ts.AccessExpression).expression);
    const member = access.name === undefined ? undefined : holder.getNonNullableType().getProperty(access.name);
    this.listener.store({ node: right, holder, name: member?.escapedName, value });
    if (member?.valueDeclaration && this.isStoringCode(member.valueDeclaration))
      this.listener.generalise(right, target, checker.getTypeAtLocation(member.valueDeclaration));
  }

  private invocation(call: Invocation): void {
    const { ts: host, checker } = this.compiler;
    const method = accessOf(host, unwrap(host, call.expression));
    const values = (call.arguments ?? []).map((argument, index) => this.argument(call, argument, index));
    if (method === undefined || values.every((value) => value === undefined)) return;
    if (STORING_METHODS.includes(method.name ?? "")) {
      const holder = checker.getTypeAtLocation((unwrap(host, call.expression) as ts.AccessExpression).expression);
      for (const value of values)
        if (value !== undefined) this.listener.store({ node: call, holder, name: undefined, value });
    } else if (
      method.name === "assign" &&
      isPlatformSymbol(this.compiler, checker.getSymbolAtLocation(method.object))
    ) {
      const [holder, ...sources] = (call.arguments ?? []).map((argument) => checker.getTypeAtLocation(argument));
      for (const member of sources.flatMap((source) => source.getProperties()))
        if (holder)
          this.listener.store({ node: call, holder, name: member.escapedName, value: checker.getTypeOfSymbol(member) });
    }
  }

  private argument(call: Invocation, argument: ts.Expression, index: number): ts.Type | undefined {
    const { ts: host, checker } = this.compiler;
    if (!this.mayBeObject(argument)) return undefined;
    const signature = checker.getResolvedSignature(call);
    const parameters = signature?.getDeclaration()?.parameters ?? [];
    const own = parameters.filter(({ name }) => !host.isIdentifier(name) || name.text !== "this");
    const parameter = own[index] ?? own.at(-1);
    if (signature === undefined || parameter === undefined) return undefined;
    const isStoring = this.isStoringCode(parameter);
    if (!isStoring && this.takesAnything(parameter)) return undefined;
    const target = signature.getTypeParameterAtPosition(index);
    if (!isStoring && this.lendElements(argument, target)) return undefined;
    const value = this.flow(argument, target);
    // A spread tuple reaches the parameters after this one too.
    for (let later = index + 1; host.isSpreadElement(argument) && later < own.length; later++)
      this.flow(argument, signature.getTypeParameterAtPosition(later));
    if (value && isStoring && parameter.type) {
      const written = checker.getTypeFromTypeNode(parameter.type);
      const declared = (parameter.dotDotDotToken && written.getNumberIndexType()) || written;
      this.listener.generalise(argument, target, declared);
    }
    return value;
  }

  /** `new Set(list)` and the like keep a collection's elements, and not the collection. Returns whether this is such. */
  private lendElements(argument: ts.Expression, target: ts.Type): boolean {
    const { compiler } = this;
    const sequences = armsOf(target).filter((arm) => !primitiveShapeOf(compiler, arm));
    const isSequence = (type: ts.Type): boolean =>
      SEQUENCES.includes(type.getSymbol()?.name ?? "") && isPlatformSymbol(compiler, type.symbol);
    if (sequences.length === 0 || !sequences.every(isSequence)) return false;
    const source = compiler.checker.getTypeAtLocation(argument);
    const kind = builtinKindOf(compiler, source);
    const given = kind === "map" || kind === "set" ? typeArgumentsOf(compiler, source) : [source.getNumberIndexType()];
    const elements = sequences.flatMap((sequence) => typeArgumentsOf(compiler, sequence).slice(0, 1));
    const wanted = elements.map((element) => (kind === "map" ? typeArgumentsOf(compiler, element) : [element]));
    if (given.some((type) => type === undefined) || wanted.some(({ length }) => length !== given.length)) return false;
    for (const types of wanted)
      given.forEach((type, index) => this.listener.convert(argument, type as ts.Type, types[index]));
    return true;
  }

  /** `console.log` and `heap.collect` keep nothing that they are given. `visitor.visit` is asked to trace it. */
  private takesAnything({ type, parent }: ts.ParameterDeclaration): boolean {
    const { ts: host } = this.compiler;
    const element = type && host.isArrayTypeNode(type) ? type.elementType : type;
    const isAnything = element?.kind === host.SyntaxKind.AnyKeyword || element?.kind === host.SyntaxKind.UnknownKeyword;
    return isAnything && (parent.name as ts.Identifier | undefined)?.text !== "visit";
  }

  /** Neither the platform nor the runtime puts a value of a type parameter anywhere that is typed otherwise. */
  private isStoringCode(node: ts.Node | undefined): boolean {
    return (
      node !== undefined && !isPlatformFile(this.compiler, node.getSourceFile()) && !this.analysis.api.declares(node)
    );
  }

  /** Returns the value's type, if that and the target could both be objects. */
  private flow(value: ts.Expression, target: ts.Type | undefined): ts.Type | undefined {
    if (!this.mayBeObject(value) || (target !== undefined && this.isPrimitive(target))) return undefined;
    const source = this.compiler.checker.getTypeAtLocation(value);
    if (this.isPrimitive(source)) return undefined;
    if (source !== target) this.listener.convert(value, source, target);
    return source;
  }

  private isPrimitive(type: ts.Type): boolean {
    return armsOf(type).every((arm) => primitiveShapeOf(this.compiler, arm) !== undefined);
  }

  /** By syntax alone, which spares asking the checker about most operands. */
  private mayBeObject(value: ts.Expression): boolean {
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
        return false;
      case SyntaxKind.BinaryExpression: {
        const { kind } = (value as ts.BinaryExpression).operatorToken;
        const { BarBarToken, QuestionQuestionToken, AmpersandAmpersandToken, CommaToken } = SyntaxKind;
        const passing: ts.SyntaxKind[] = [BarBarToken, QuestionQuestionToken, AmpersandAmpersandToken, CommaToken];
        return passing.includes(kind) || isPlainAssignment(host, value);
      }
      default:
        return true;
    }
  }
}
