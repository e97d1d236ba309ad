import type ts from "typescript";
import { armsOf, type Compiler, typeArgumentsOf } from "../compiler/compiler.js";
import { accessOf, type Invocation, unwrap } from "../compiler/syntax.js";
import { builtinKindOf, isPlatformSymbol } from "../reading/builtins.js";
import { implementationOf } from "../reading/overloads.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import type { ConversionListener, Flows } from "./flows.js";
import type { Stores } from "./stores.js";

const SEQUENCES = ["Iterable", "AsyncIterable", "ArrayLike", "ConcatArray"];

/** The conversions in a call: of its arguments, and of its receiver. */
export class CallConversions {
  constructor(
    private readonly compiler: Compiler,
    private readonly flows: Flows,
    private readonly stores: Stores,
    private readonly listener: ConversionListener,
  ) {}

  template(call: ts.TaggedTemplateExpression): void {
    const { template } = call;
    if (this.compiler.ts.isTemplateExpression(template))
      template.templateSpans.forEach(({ expression }, index) => this.argument(call, expression, index + 1));
  }

  invocation(call: Invocation): void {
    const { ts: host } = this.compiler;
    const method = accessOf(host, unwrap(host, call.expression));
    if (method !== undefined && host.isCallExpression(call)) this.receiver(call, method.object);
    const values = (call.arguments ?? []).flatMap((argument, index) => this.argument(call, argument, index) ?? []);
    this.stores.called(call, values);
  }

  /** Only a written `this` parameter has another type than the method's own class. */
  private receiver(call: ts.CallExpression, receiver: ts.Expression): void {
    const { checker } = this.compiler;
    const parameter = checker.getResolvedSignature(call)?.thisParameter;
    if (parameter !== undefined) this.flows.flow(receiver, checker.getTypeOfSymbol(parameter));
  }

  private argument(
    call: Invocation | ts.TaggedTemplateExpression,
    argument: ts.Expression,
    index: number,
  ): ts.Type | undefined {
    const { ts: host, checker } = this.compiler;
    if (!this.flows.mayBeObject(argument)) return undefined;
    const signature = checker.getResolvedSignature(call);
    const parameters = signature?.getDeclaration()?.parameters ?? [];
    const own = parameters.filter(({ name }) => !host.isIdentifier(name) || name.text !== "this");
    const parameter = own[index] ?? own.at(-1);
    if (signature === undefined || parameter === undefined) return undefined;
    const isStoring = this.flows.isStoringCode(parameter);
    if (!isStoring && this.takesAnything(parameter)) return undefined;
    const target = signature.getTypeParameterAtPosition(index);
    if (!isStoring && this.lendElements(argument, target)) return undefined;
    const value = this.flows.flow(argument, target);
    const implementation = value && implementationOf(this.compiler, signature);
    if (implementation) this.flows.flow(argument, implementation.getTypeParameterAtPosition(index));
    // A spread tuple reaches the parameters after this one too.
    for (let later = index + 1; host.isSpreadElement(argument) && later < own.length; later++)
      this.flows.flow(argument, signature.getTypeParameterAtPosition(later));
    if (value && value !== target && isStoring && parameter.getSourceFile().isDeclarationFile)
      this.stores.lent(argument, target);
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
}
