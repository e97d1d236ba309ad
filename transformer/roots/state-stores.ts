import type ts from "typescript";
import { armsOf, lazy } from "../compiler/compiler.js";
import { accessOf, unwrap } from "../compiler/syntax.js";
import { type Callees, isFunctionType } from "../effects/callees.js";
import type { CallStep, Operand } from "../flow/graph.js";
import { builtinKindOf } from "../reading/builtins.js";
import { isForeign } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";

/**
 * Finds a library's objects that must have stored references, whatever their methods are called: a call such as
 * `store.getState()` gives references, though it is given none. They can have got there through any other call.
 */
export class StateStores {
  private readonly types = lazy(() => this.find());

  constructor(
    private readonly reading: Reading,
    private readonly callees: Callees,
  ) {}

  /** The arguments of a call that is made on a store, or is given one. */
  givenTo({ receiver, args }: CallStep): Operand[] {
    const { ts: host } = this.reading.compiler;
    const hasStore = [...(receiver ? [receiver] : []), ...args].some((operand) => this.has(operand));
    return hasStore ? args.filter((argument) => !host.isSpreadElement(argument) && !this.has(argument)) : [];
  }

  /** The functions whose results may go into a store: those of a call that makes one or is made on one, such as reducers. */
  feedersOf({ node, receiver, args }: CallStep): Operand[] {
    const { reading } = this;
    if (!this.has(node) && !(receiver && this.has(receiver))) return [];
    const functions = args.filter((argument) => isFunctionType(reading, reading.kinds.typeOf(argument)));
    return [...functions, ...functionsAmongOptions(reading, args)];
  }

  private has(value: ts.Node): boolean {
    const types = this.types();
    return types.size > 0 && armsOf(this.reading.kinds.typeOf(value)).some((arm) => types.has(arm));
  }

  private find(): Set<ts.Type> {
    const { compiler, index, kinds, libraryFiles, api } = this.reading;
    const stores = new Set<ts.Type>();
    for (const call of libraryFiles.length > 0 ? index.calls : []) {
      const { origin, declaration } = this.callees.of(call);
      if (origin !== "library" || declaration === undefined || api.isKnownTo(declaration)) continue;
      const result = kinds.typeOf(call);
      if (!this.showsReferences(compiler.checker.getAwaitedType(result) ?? result)) continue;
      const given = call.arguments.map((argument) => kinds.typeOf(argument));
      if (given.some((type) => this.supplies(type))) continue;
      const receiver = accessOf(compiler.ts, unwrap(compiler.ts, call.expression))?.object;
      const candidates = [...(receiver ? [kinds.typeOf(receiver)] : []), ...given].flatMap(armsOf);
      for (const type of candidates) if (this.isLibrarys(type)) stores.add(type);
    }
    return stores;
  }

  /** Whether an argument of this type can be where a call's references come from. */
  private supplies(type: ts.Type): boolean {
    const results = type.getCallSignatures().map((signature) => signature.getReturnType());
    const isUntyped =
      (type.flags & (this.reading.compiler.ts.TypeFlags.Any | this.reading.compiler.ts.TypeFlags.Unknown)) !== 0;
    return isUntyped || [type, ...results].some((each) => this.showsReferences(each));
  }

  private showsReferences(type: ts.Type): boolean {
    return armsOf(type).some((arm) => !this.isLibrarys(arm) && this.reading.kinds.holdsReferences(arm));
  }

  /** An object that has a library's methods, and no visitor to say what it holds. */
  private isLibrarys(type: ts.Type): boolean {
    const { compiler, kinds, promises } = this.reading;
    const { ts: host, checker } = compiler;
    if (!(type.flags & (host.TypeFlags.Object | host.TypeFlags.Intersection))) return false;
    if ((type.getSymbol()?.flags ?? 0) & host.SymbolFlags.Module || checker.isTupleType(type)) return false;
    if (kinds.ofType(type) !== undefined || builtinKindOf(compiler, type) !== undefined) return false;
    if (promises.isTracedByLineage(type)) return false;
    return type
      .getProperties()
      .some((member) => isForeign(member) && isFunctionType(this.reading, checker.getTypeOfSymbol(member)));
  }
}

/** The functions that are written as members of object literals, at any depth. */
export function functionsAmongOptions(reading: Reading, args: readonly Operand[]): Operand[] {
  const { ts: host } = reading.compiler;
  const valueOf = (member: ts.ObjectLiteralElement): ts.Expression[] => {
    if (host.isShorthandPropertyAssignment(member)) return [member.name];
    return host.isPropertyAssignment(member) ? [unwrap(host, member.initializer)] : [];
  };
  const membersOf = (value: ts.Node): ts.Expression[] =>
    (host.isObjectLiteralExpression(value) ? value.properties.flatMap(valueOf) : []).flatMap((member) => [
      member,
      ...membersOf(member),
    ]);
  return args.flatMap(membersOf).filter((member) => isFunctionType(reading, reading.kinds.typeOf(member)));
}
