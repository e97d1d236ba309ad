import type ts from "typescript";
import { armsOf, memo, resolveSymbol, typeArgumentsOf, walk } from "../compiler/compiler.js";
import { typeArgumentsOfCall } from "../compiler/internals.js";
import { hasBody, isInvocation } from "../compiler/syntax.js";
import type { Shape } from "../shapes/shape.js";
import { contentsOf } from "./class-fields.js";
import type { Demand } from "./manifest.js";
import type { Written } from "./properties.js";
import type { Reading } from "./reading.js";

/** One type parameter meeting its argument. */
export interface Instantiation {
  readonly parameter: ts.Symbol;
  readonly argument: ts.Type;
  readonly written: Written | undefined;
}

/**
 * What each type parameter requires of its arguments. That is its bound, or else what the code around it does with it:
 * a function that allocates a `T` needs `T` to be traceable, which can be checked only where `T` becomes known.
 */
export class Demands {
  private readonly answers = new Map<ts.Symbol, Demand | undefined>();
  private readonly onward = new Map<ts.Symbol, ts.Symbol[]>();
  private readonly declaredParameters = new Map<ts.Symbol, readonly (ts.Symbol | undefined)[] | undefined>();

  constructor(private readonly reading: Reading) {}

  of(parameter: ts.Symbol): Demand | undefined {
    return memo(this.answers, parameter, () => {
      const stated = this.statedFor(parameter);
      if (stated !== undefined) return stated;
      const reached = new Set([parameter]);
      for (const current of reached) {
        if (this.statedFor(current) === "Trace") return "Trace";
        if (!this.answers.has(current) || this.answers.get(current))
          for (const next of this.passedOnTo(current)) reached.add(next);
      }
      for (const current of reached) if (!this.statedFor(current)) this.answers.set(current, undefined);
      return undefined;
    });
  }

  /** The instantiations at a call, a `new`, or a written type, of the parameters that are wanted. */
  at(node: ts.Node, isWanted: (parameter: ts.Symbol) => unknown): Instantiation[] {
    const { ts: host, checker } = this.reading.compiler;
    const { typeArguments } = node as ts.NodeWithTypeArguments;
    const isCall = isInvocation(host, node) || host.isTaggedTemplateExpression(node);
    const signature = isCall ? checker.getResolvedSignature(node) : undefined;
    const resolved = signature && typeArgumentsOfCall(signature);
    const parameters = isCall ? resolved?.parameters.map(({ symbol }) => symbol) : this.parametersOfWritten(node);
    const found: Instantiation[] = [];
    for (let index = 0; parameters !== undefined && index < parameters.length; index++) {
      const parameter = parameters[index];
      if (parameter === undefined || !isWanted(parameter)) continue;
      const written = typeArguments?.[index];
      const argument = isCall ? resolved?.args[index] : written && checker.getTypeFromTypeNode(written);
      if (argument !== undefined) found.push({ parameter, argument, written });
    }
    return found;
  }

  private parametersOfWritten(node: ts.Node): readonly (ts.Symbol | undefined)[] | undefined {
    const { compiler } = this.reading;
    const { ts: host, checker } = compiler;
    if ((node as ts.NodeWithTypeArguments).typeArguments === undefined) return undefined;
    const name = host.isTypeReferenceNode(node)
      ? node.typeName
      : host.isImportTypeNode(node)
        ? node.qualifier
        : (node as ts.ExpressionWithTypeArguments).expression;
    // The checker has kept the type, whereas it would look the name up again. An alias leaves no such plain trace.
    const type = host.isTypeReferenceNode(node) ? checker.getTypeFromTypeNode(node) : undefined;
    const isDirect = type && !type.aliasSymbol && type.symbol?.name === (name as ts.Identifier).text;
    const generic = isDirect ? type.symbol : name && resolveSymbol(compiler, name);
    if (generic === undefined) return undefined;
    return memo(this.declaredParameters, generic, () =>
      generic.declarations
        ?.map((each) => host.getEffectiveTypeParameterDeclarations(each as ts.DeclarationWithTypeParameters))
        .find((list) => list.length > 0)
        ?.map((each) => checker.getSymbolAtLocation(each.name)),
    );
  }

  /** A generic function handed over as a callback is instantiated by the parameters that it will be given. */
  atCallback(argument: ts.Expression): Instantiation[] {
    const { checker } = this.reading.compiler;
    const symbol = this.reading.index.symbolAt(argument);
    const [signature] = symbol ? checker.getTypeOfSymbol(symbol).getCallSignatures() : [];
    if (!signature?.typeParameters) return [];
    const [expected] = checker.getContextualType(argument)?.getNonNullableType().getCallSignatures() ?? [];
    return signature.parameters.flatMap((parameter, index) => {
      const given = expected?.parameters[index];
      const type = checker.getTypeOfSymbol(parameter);
      return given && signature.typeParameters?.includes(type)
        ? [{ parameter: type.symbol, argument: checker.getTypeOfSymbol(given), written: undefined }]
        : [];
    });
  }

  private statedFor(parameter: ts.Symbol): Demand | undefined {
    const { compiler, api, shapes, manifests } = this.reading;
    const { ts: host } = compiler;
    const declaration = parameter.declarations?.find(host.isTypeParameterDeclaration);
    const owner = declaration?.parent;
    if (declaration === undefined || owner === undefined) return undefined;
    if (api.declares(owner))
      return /^(alloc|adopt)/.test((owner as ts.NamedDeclaration).name?.getText() ?? "") ? "Trace" : undefined;
    const position = (owner as ts.SignatureDeclaration).typeParameters?.indexOf(declaration) ?? -1;
    const bound = shapes.boundOf(parameter) ?? manifests.entryFor("demands", owner)?.[position] ?? undefined;
    return host.isClassLike(owner) && this.wouldHideGc(owner, parameter) ? "EmptyTrace" : bound;
  }

  /** A subclass of an empty class may be held as that class, so what it stores besides must be empty too. */
  private wouldHideGc(node: ts.ClassLikeDeclaration, parameter: ts.Symbol): boolean {
    const { classes, facts } = this.reading;
    const info = node.getSourceFile().isDeclarationFile ? undefined : classes.ofNode(node);
    if (!info?.bases.some((base) => base.info?.tracing === "empty")) return false;
    const { fields, coveringBases } = contentsOf(this.reading, info, (base) => base.tracing === "empty");
    const stores = ({ shape }: { shape: Shape }): boolean => facts.parametersIn(shape).has(this.shapeOf(parameter));
    return fields.some(stores) && !(info.coversItself && coveringBases.some(stores));
  }

  /** The parameters whose arguments, in the function or class of `parameter`, store it. */
  private passedOnTo(parameter: ts.Symbol): ts.Symbol[] {
    const { compiler, shapes, facts } = this.reading;
    const { ts: host } = compiler;
    return memo(this.onward, parameter, () => {
      const owner = parameter.declarations?.[0]?.parent;
      const found: ts.Symbol[] = [];
      if (
        owner === undefined ||
        owner.getSourceFile().isDeclarationFile ||
        !(hasBody(host, owner) || host.isClassLike(owner))
      )
        return found;
      walk(host, owner, (node) => {
        if (!isInvocation(host, node) && !host.isExpressionWithTypeArguments(node)) return;
        for (const { parameter: next, argument, written } of this.at(node, (each) => this.couldDemand(each))) {
          if (
            this.isGeneric(argument) &&
            facts.parametersIn(shapes.read(argument, written)).has(this.shapeOf(parameter))
          )
            found.push(next);
        }
      });
      return found;
    });
  }

  /** Spares reading the types that are passed to the standard library. */
  private couldDemand(parameter: ts.Symbol): boolean {
    return (
      this.statedFor(parameter) !== undefined ||
      parameter.declarations?.[0]?.getSourceFile().isDeclarationFile === false
    );
  }

  private isGeneric(type: ts.Type): boolean {
    const { ts: host } = this.reading.compiler;
    const isClosed = (arm: ts.Type): boolean =>
      arm.isClassOrInterface() && typeArgumentsOf(this.reading.compiler, arm).length === 0;
    return armsOf(type).some((arm) => arm.flags & host.TypeFlags.StructuredOrInstantiable && !isClosed(arm));
  }

  private shapeOf(parameter: ts.Symbol): Shape {
    return this.reading.shapes.read(this.reading.compiler.checker.getDeclaredTypeOfSymbol(parameter));
  }
}
