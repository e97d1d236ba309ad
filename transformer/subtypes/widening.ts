import type ts from "typescript";
import { armsOf, memo, typeArgumentsOf } from "../compiler/compiler.js";
import { isThisType } from "../compiler/internals.js";
import { callOf, expressionOfName } from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import type { Reading } from "../reading/reading.js";
import type { Fitting } from "./fitting.js";
import type { Store } from "./flows.js";
import { identityOf } from "./openings.js";
import type { Alias, Relation } from "./relation.js";

/**
 * TypeScript lets an object be used at a type with wider members, or with optional ones that it lacks. Returns each
 * store that can so put into an object what the object's own type has no room for, with that type as the holder.
 */
export function findWideningStores(reading: Reading, fitting: Fitting, { aliases, stores }: Relation): Store[] {
  const { compiler } = reading;
  const { ts: host, checker } = compiler;
  const aliasesByTarget = new Map<unknown, Alias[]>();
  for (const alias of aliases) memo(aliasesByTarget, identityOf(reading, alias.target), () => []).push(alias);

  const slotsOf = ({ holder, name }: Pick<Store, "holder" | "name">): readonly ts.Type[] => {
    const member = name === undefined ? undefined : fitting.membersOf(holder).get(name);
    if (member !== undefined) return [checker.getTypeOfSymbol(member)];
    const index = holder.getStringIndexType() ?? (name === undefined ? holder.getNumberIndexType() : undefined);
    return index ? [index] : name === undefined ? typeArgumentsOf(compiler, holder) : [];
  };
  const hasRoomFor = (store: Store): boolean =>
    armsOf(store.value).every(
      (arm) => primitiveShapeOf(compiler, arm) ?? slotsOf(store).some((slot) => checker.isTypeAssignableTo(arm, slot)),
    );

  const seen = new Map<ts.Type, Map<ts.Type, Set<ts.__String | undefined>>>();
  const pending: Store[] = [];
  const add = ({ node, holder, name, value }: Store): void => {
    for (const given of armsOf(holder)) {
      const arm = (isThisType(given) && checker.getBaseConstraintOfType(given)) || given;
      if (!(arm.flags & (host.TypeFlags.Object | host.TypeFlags.Intersection))) continue;
      const names = memo(
        memo(seen, arm, () => new Map<ts.Type, Set<ts.__String | undefined>>()),
        value,
        () => new Set(),
      );
      if (names.size < names.add(name).size) pending.push({ node, holder: arm, name, value });
    }
  };
  // What a store's own holder lacks, only `Object.assign` can add.
  const isAddition = ({ holder, name }: Store): boolean => name !== undefined && slotsOf({ holder, name }).length === 0;
  for (const store of stores) add(store);
  const own = pending.length;
  const found = pending.filter((store) => isAddition(store) || replacesMethod(reading, fitting, store));
  for (const { node, holder, name, value } of pending) {
    for (const { source, isGeneric } of aliasesByTarget.get(identityOf(reading, holder)) ?? []) {
      // What generic code stores is, to its caller, of the type that the caller gave.
      for (const stored of isGeneric ? slotsOf({ holder: source, name }) : [value])
        add({ node, holder: source, name, value: stored });
    }
  }
  return [...found, ...pending.slice(own).filter((store) => !hasRoomFor(store))];
}

/** The function then lies in the object itself, as a field's would. A method that is only bound to its object adds nothing. */
function replacesMethod({ compiler, insertsRoots }: Reading, fitting: Fitting, { node, holder, name }: Store): boolean {
  const { ts: host } = compiler;
  const member = insertsRoots && name !== undefined ? fitting.membersOf(holder).get(name) : undefined;
  if (member === undefined || !(member.flags & host.SymbolFlags.Method)) return false;
  return node.getText() !== `this.${member.name}.bind(this)`;
}

/** A record that gets another as its prototype holds all of that one's members, even those that its own hide. */
export function findChainings({ compiler, index }: Reading): Store[] {
  const { ts: host, checker } = compiler;
  return ["create", "setPrototypeOf"].flatMap((method) =>
    index.named(method).flatMap((name): Store[] => {
      const call = callOf(host, expressionOfName(host, name));
      const [first, second] = call?.arguments ?? [];
      if (!call || !first || !isPlatformSymbol(compiler, checker.getSymbolAtLocation(name))) return [];
      const value = checker.getTypeAtLocation(method === "create" ? first : (second ?? first));
      const holder =
        method === "create" ? (checker.getContextualType(call) ?? value) : checker.getTypeAtLocation(first);
      // The values under an index signature are traced along the chain as it is.
      const isNamedRecord = (arm: ts.Type): boolean => arm.getProperties().length > 0 && !arm.getStringIndexType();
      const holders = armsOf(holder).filter((arm) => !primitiveShapeOf(compiler, arm) && isNamedRecord(arm));
      return holders.map((each) => ({ node: call, holder: each, name: undefined, value }));
    }),
  );
}
