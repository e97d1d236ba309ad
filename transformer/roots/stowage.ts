import type ts from "typescript";
import { armsOf, lazy, typeArgumentsOf, walk } from "../compiler/compiler.js";
import { isStatic } from "../compiler/syntax.js";
import { type Callee, type Callees, parameterOf } from "../effects/callees.js";
import { isEventReader } from "../effects/habits.js";
import type { CallStep, Operand } from "../flow/graph.js";
import { containerOf } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { isDropped } from "./unseen-call.js";

/**
 * What a library may stow away, going by types alone. A value that it is given can come back only as a type parameter of the
 * object that took it, or as `any` or `unknown`.
 */
export class Stowage {
  /** The classes, interfaces and files from which the program takes a value that has no type. */
  private readonly givers = lazy(() => this.findGivers());

  constructor(
    private readonly reading: Reading,
    private readonly callees: Callees,
  ) {}

  givenTo({ node, receiver, args }: CallStep, callee: Callee): Operand[] {
    const { compiler, api, kinds, mortals, promises } = this.reading;
    const { ts: host } = compiler;
    const { declaration } = callee;
    if (declaration === undefined || api.isKnownTo(declaration)) return [];
    const object = host.isNewExpression(node) ? node : receiver;
    if (object && mortals.lineageOf(kinds.typeOf(object)).some((each) => promises.isTraced(each))) return [];
    // Node declares its emitters' methods apart from their class.
    const giver = callee.origin === "platform" ? declaration.getSourceFile() : this.giverOf(declaration);
    const mayComeBack = lazy(() => this.isForItsEffect(node) && this.givers().has(giver));
    return args.filter((argument, index) => {
      const parameter = parameterOf(callee, index);
      if (parameter === undefined || parameter.isFunction || host.isSpreadElement(argument)) return false;
      return (
        (object !== undefined && this.namesParameterOfOwner(declaration, parameter.name)) ||
        (this.saysNothing(parameter.type) && mayComeBack())
      );
    });
  }

  private isForItsEffect(call: ts.Node): boolean {
    const { compiler, kinds } = this.reading;
    return isDropped(compiler.ts, call) || (kinds.typeOf(call).flags & compiler.ts.TypeFlags.Void) !== 0;
  }

  /** As in `class Cache<V> { remember(values: V[]) }`. */
  private namesParameterOfOwner(declaration: ts.Declaration, name: string): boolean {
    const { ts: host } = this.reading.compiler;
    const { typeParameters } = (containerOf(this.reading.compiler, declaration) ?? {}) as Partial<ts.ClassDeclaration>;
    const parameter = (declaration as Partial<ts.SignatureDeclaration>).parameters?.find(
      (each) => each.name.getText() === name,
    );
    if (typeParameters === undefined || parameter?.type === undefined) return false;
    let isNamed = false;
    walk(host, parameter.type, (node) => {
      isNamed ||= host.isIdentifier(node) && typeParameters.some((each) => each.name.text === node.text);
      return !host.isFunctionLike(node) && !host.isConditionalTypeNode(node);
    });
    return isNamed;
  }

  private saysNothing(type: ts.Type | undefined): boolean {
    const { Any, Unknown, NonPrimitive, Instantiable } = this.reading.compiler.ts.TypeFlags;
    return (
      type === undefined || armsOf(type).some(({ flags }) => flags & (Any | Unknown | NonPrimitive | Instantiable))
    );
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
