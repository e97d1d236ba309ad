import type ts from "typescript";
import { armsOf, lazy, memo, typeArgumentsOf, walk } from "../compiler/compiler.js";
import { isStatic } from "../compiler/syntax.js";
import { type Callee, type Callees, isFunctionType, parameterOf } from "../effects/callees.js";
import { isEmitter, isEventReader } from "../effects/habits.js";
import type { CallStep, Operand } from "../flow/graph.js";
import { containerOf } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { saysNothing } from "./behaviour.js";
import { isDropped } from "./unseen-call.js";

/**
 * What a library may stow away, going by types alone. A value that it is given can come back only as a type parameter, or as
 * `any` or `unknown`.
 */
export class Stowage {
  /** The classes, interfaces and files from which the program takes a value that has no type. */
  private readonly givers = lazy(() => this.findGivers());
  private readonly named = new Map<ts.TypeNode, ts.Declaration[]>();

  constructor(
    private readonly reading: Reading,
    private readonly callees: Callees,
  ) {}

  givenTo({ node, receiver, args }: CallStep, callee: Callee): Operand[] {
    const { compiler, api, kinds, promises } = this.reading;
    const { ts: host } = compiler;
    const { declaration } = callee;
    if (declaration === undefined || api.isKnownTo(declaration)) return [];
    const object = host.isNewExpression(node) ? node : receiver;
    if (object && promises.isTracedByLineage(kinds.typeOf(object))) return [];
    // Node declares its emitters' methods apart from their class.
    const giver = callee.origin === "platform" ? declaration.getSourceFile() : this.giverOf(declaration);
    const mayComeBack = lazy(() => this.isForItsEffect(node) && this.givers().has(giver));
    const isContainer = object !== undefined && !isEmitter(callee);
    return args.filter((argument, index) => {
      const parameter = parameterOf(callee, index);
      if (parameter === undefined || host.isSpreadElement(argument)) return false;
      if (parameter.isFunction && isFunctionType(this.reading, kinds.typeOf(argument))) return false;
      return (
        (isContainer && this.typeParametersIn(parameter.written).some(({ parent }) => parent !== declaration)) ||
        ((parameter.type === undefined || saysNothing(this.reading, parameter.type)) && mayComeBack())
      );
    });
  }

  /** The operands that the result may have inside it, as with `signal<T>(value: T): Signal<T>` or a builder's next step. */
  carriedBy({ receiver, args }: CallStep, callee: Callee): Operand[] {
    const { declaration, origin } = callee;
    if (origin !== "library" || declaration === undefined || this.reading.api.isKnownTo(declaration)) return [];
    const given = this.typeParametersIn((declaration as Partial<ts.SignatureDeclaration>).type);
    const carried = args.filter((_, index) =>
      this.typeParametersIn(parameterOf(callee, index)?.written).some((each) => given.includes(each)),
    );
    const isValue = receiver !== undefined && receiver.kind !== this.reading.compiler.ts.SyntaxKind.SuperKeyword;
    return isValue && given.some(({ parent }) => parent !== declaration) ? [receiver, ...carried] : carried;
  }

  private isForItsEffect(call: ts.Node): boolean {
    const { compiler, kinds } = this.reading;
    return isDropped(compiler.ts, call) || (kinds.typeOf(call).flags & compiler.ts.TypeFlags.Void) !== 0;
  }

  /** The type parameters that a written type names, other than in a function's type. */
  private typeParametersIn(type: ts.TypeNode | undefined): readonly ts.Declaration[] {
    const { compiler, index } = this.reading;
    const { ts: host } = compiler;
    if (type === undefined) return [];
    return memo(this.named, type, () => {
      const found: ts.Declaration[] = [];
      walk(host, type, (node) => {
        const declaration = host.isTypeReferenceNode(node)
          ? index.symbolAt(node.typeName)?.declarations?.[0]
          : undefined;
        if (declaration && host.isTypeParameterDeclaration(declaration)) found.push(declaration);
        return !host.isFunctionLike(node);
      });
      return found;
    });
  }

  private giverOf(declaration: ts.Declaration): ts.Node {
    const { compiler } = this.reading;
    const owner = isStatic(compiler.ts, declaration) ? undefined : containerOf(compiler, declaration);
    return owner ?? declaration.getSourceFile();
  }

  private findGivers(): Set<ts.Node> {
    const givers = new Set<ts.Node>();
    for (const call of this.reading.index.calls) {
      const callee = this.callees.of(call);
      const { origin, declaration } = callee;
      if (declaration && (origin === "library" ? this.givesAnything(declaration) : isEventReader(callee)))
        givers.add(this.giverOf(declaration));
    }
    return givers;
  }

  /** Its result is `any`, `unknown` or a type that only its caller chooses, or a list or a promise of such. */
  private givesAnything(declaration: ts.Declaration): boolean {
    const { compiler } = this.reading;
    const { ts: host, checker } = compiler;
    if (!host.isFunctionLike(declaration) || declaration.type === undefined) return false;
    const written = declaration.parameters.flatMap(({ type }) => type?.getText().split(/[^\w$]+/) ?? []);
    const isFree = (type: ts.Type): boolean =>
      declaration.typeParameters?.some(({ name }) => name.text === type.symbol.name) === true &&
      !written.includes(type.symbol.name);
    const isUntyped = (type: ts.Type): boolean =>
      (type.flags & (host.TypeFlags.Any | host.TypeFlags.Unknown)) !== 0 || (type.isTypeParameter() && isFree(type));
    return armsOf(checker.getTypeFromTypeNode(declaration.type)).some(
      (arm) => isUntyped(arm) || typeArgumentsOf(compiler, arm).slice(0, 1).some(isUntyped),
    );
  }
}
