import type ts from "typescript";
import { armsOf, memo, partsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { callOf, expressionOfName } from "../compiler/syntax.js";
import { inheritedBuiltinKindOf, isPlatformSymbol } from "../reading/builtins.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import { isCallable } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { objectsOf } from "./bounds.js";
import type { Fitting } from "./fitting.js";
import type { Store } from "./flows.js";
import { identityOf } from "./openings.js";
import type { Alias, Relation } from "./relation.js";

/** All the stores of one type into one member of one type. */
interface Group {
  readonly store: Store;
  readonly objects: ts.Expression[];
  /** The stores into wider types that may be these. */
  readonly causes: Group[];
  isWidening: boolean;
}

export interface Widening extends Store {
  /** The expressions that may give the holder, where the program makes the store. */
  sites(): ts.Expression[];
}

/**
 * TypeScript lets an object be used at a type with wider members, or with optional ones that it lacks. This finds each
 * store that can so put into an object what the object's own type has no room for, with that type as the holder.
 */
export class Widenings {
  private readonly byHolder = new Map<ts.Type, Map<ts.Type, Map<string, Group>>>();
  private readonly groups: Group[] = [];

  constructor(
    private readonly reading: Reading,
    private readonly fitting: Fitting,
  ) {}

  find({ aliases, bounds, stores }: Relation): Widening[] {
    const { reading } = this;
    const aliasesByTarget = new Map<unknown, Alias[]>();
    for (const alias of aliases)
      if (!alias.isAllocatedAs) memo(aliasesByTarget, identityOf(reading, alias.target), () => []).push(alias);
    for (const [target, sources] of bounds.sources)
      for (const source of sources)
        memo(aliasesByTarget, identityOf(reading, target), () => []).push({ source, target, isGeneric: false });
    for (const store of stores) {
      const groups = this.groupsOf(store);
      // The checker has made sure that a plain store fits its holder, or some arm of it.
      const isUnchecked = store.way !== undefined || (store.name !== undefined && groups.length > 1);
      for (const group of groups) {
        if (store.object) group.objects.push(store.object);
        group.isWidening ||= this.addsMember(group.store) || (isUnchecked && this.lacksRoom(group.store));
      }
    }
    for (const cause of this.groups) {
      const { store } = cause;
      for (const { source: holder, isGeneric } of aliasesByTarget.get(identityOf(reading, store.holder)) ?? []) {
        // What generic code stores is, to its caller, of the type that the caller gave.
        const values = isGeneric && !store.way ? this.slotsOf({ holder, name: store.name }) : [store.value];
        for (const group of values.flatMap((value) => this.groupsOf({ ...store, holder, value })))
          if (group.causes.push(cause) === 1) group.isWidening ||= this.lacksRoom(group.store);
      }
    }
    return this.groups.filter(({ isWidening }) => isWidening).map(wideningOf);
  }

  private groupsOf(store: Store): Group[] {
    return objectsOf(this.reading, store.holder).map((holder) => {
      const byValue = memo(this.byHolder, holder, () => new Map<ts.Type, Map<string, Group>>());
      const byKey = memo(byValue, store.value, () => new Map<string, Group>());
      return memo(byKey, `${store.way} ${String(store.name)}`, () => {
        const group = { store: { ...store, holder }, objects: [], causes: [], isWidening: false };
        this.groups.push(group);
        return group;
      });
    });
  }

  /** Whether a visitor for the holder's type would miss it, even though it is made through that very type. */
  private addsMember(store: Store): boolean {
    const { compiler, classes } = this.reading;
    const { holder, name, object } = store;
    if (this.upsetsTuple(store) || replacesMethod(this.reading, this.fitting, store)) return true;
    if (name === undefined) return object !== undefined && isCallable(holder);
    const member = this.fitting.membersOf(holder).get(name);
    if (member === undefined) return this.slotsOf(store).length === 0;
    // As `children.owner`, where `children` is an array. Its run-time shape has only its elements.
    const isBuiltIn = (part: ts.Type): boolean => inheritedBuiltinKindOf(compiler, part) !== undefined;
    const parts = this.reading.insertsRoots && !isPlatformSymbol(compiler, member) ? partsOf(holder) : [];
    return parts.some(isBuiltIn) && !parts.some((part) => classes.ofType(part) ?? isCallable(part));
  }

  private lacksRoom(store: Store): boolean {
    const { compiler, classes } = this.reading;
    const { way, value, holder } = store;
    const slots = this.slotsOf(store);
    const fits = (given: ts.Type): boolean => slots.some((slot) => compiler.checker.isTypeAssignableTo(given, slot));
    const isTag = (slot: ts.Type): boolean => armsOf(slot).every(({ flags }) => flags & compiler.ts.TypeFlags.Unit);
    if (way === "tagging") return !classes.ofType(holder) && slots.some(isTag) && !fits(value);
    if (way === "unlisted" || this.upsetsTuple(store)) return true;
    const room = slots.flatMap((slot) => armsOf(slot).flatMap((arm) => this.selfTracingKindOf(arm) ?? []));
    const isTracedAlike = (arm: ts.Type): boolean => room.some((kind) => kind === this.selfTracingKindOf(arm));
    const isMissed = (arm: ts.Type): boolean => !primitiveShapeOf(compiler, arm) && !fits(arm) && !isTracedAlike(arm);
    return way !== "moving" && armsOf(value).some(isMissed);
  }

  /** A visitor treats all references alike, whatever their targets, and all instances that have visitors of their own. */
  private selfTracingKindOf(type: ts.Type): "reference" | "instance" | undefined {
    const { api, classes } = this.reading;
    if (api.nameOf(type.getSymbol()) === "Gc") return "reference";
    return classes.ofType(type)?.tracing === "traced" ? "instance" : undefined;
  }

  /** A tuple is traced by position. */
  private upsetsTuple({ holder, name }: Store): boolean {
    return name === undefined && this.reading.compiler.checker.isTupleType(holder);
  }

  private slotsOf({ holder, name }: Pick<Store, "holder" | "name">): readonly ts.Type[] {
    const { compiler } = this.reading;
    const member = name === undefined ? undefined : this.fitting.membersOf(holder).get(name);
    if (member !== undefined) return [compiler.checker.getTypeOfSymbol(member)];
    const index = holder.getStringIndexType() ?? (name === undefined ? holder.getNumberIndexType() : undefined);
    return index ? [index] : name === undefined ? typeArgumentsOf(compiler, holder) : [];
  }
}

function wideningOf(group: Group): Widening {
  const { store } = group;
  const sites = (): ts.Expression[] => {
    const reached = new Set([group]);
    for (const { causes } of reached) for (const cause of causes) reached.add(cause);
    return [...reached].flatMap(({ objects }) => objects);
  };
  // What is moved or tagged is what the holder had already.
  return { ...store, value: store.way === "moving" || store.way === "tagging" ? store.holder : store.value, sites };
}

/** The function then lies in the object itself, as a field's would. A method that is only bound to its object adds nothing. */
function replacesMethod({ compiler, insertsRoots }: Reading, fitting: Fitting, { node, holder, name }: Store): boolean {
  const { ts: host } = compiler;
  const member = insertsRoots && name !== undefined ? fitting.membersOf(holder).get(name) : undefined;
  if (member === undefined || !(member.flags & host.SymbolFlags.Method)) return false;
  return node.getText() !== `this.${member.name}.bind(this)`;
}

/** A record that gets another as its prototype holds all of that one's members, even those that its own hide. */
export function findChainings({ compiler, index }: Reading): Widening[] {
  const { ts: host, checker } = compiler;
  return ["create", "setPrototypeOf"].flatMap((method) =>
    index.named(method).flatMap((name): Widening[] => {
      const call = callOf(host, expressionOfName(host, name));
      const [first, second] = call?.arguments ?? [];
      if (!call || !first || !isPlatformSymbol(compiler, checker.getSymbolAtLocation(name))) return [];
      const value = checker.getTypeAtLocation(method === "create" ? first : (second ?? first));
      const holder =
        method === "create" ? (checker.getContextualType(call) ?? value) : checker.getTypeAtLocation(first);
      // The values under an index signature are traced along the chain as it is.
      const isNamedRecord = (arm: ts.Type): boolean => arm.getProperties().length > 0 && !arm.getStringIndexType();
      const holders = armsOf(holder).filter((arm) => !primitiveShapeOf(compiler, arm) && isNamedRecord(arm));
      return holders.map((each) => ({ node: call, holder: each, name: undefined, value, sites: () => [] }));
    }),
  );
}
