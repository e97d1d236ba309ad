import type ts from "typescript";
import { accessOf } from "../compiler/syntax.js";
import { type Key, LASTING_ROOT, rootKey } from "./state.js";
import { keysOf, type Tracker, type Value } from "./tracker.js";

export function writeVariable(tracker: Tracker, key: Key, name: ts.Identifier, value: Value): void {
  tracker.assign(key, value, name);
  // The root that the variable had before was not released.
  tracker.state?.withdraw(rootKey(name.text), [LASTING_ROOT]);
  for (const target of value.roots ?? []) tracker.state?.guard(target, rootKey(name.text));
}

/** `target = right`, where `owner` is the value of the target's object. */
export function writeMember(tracker: Tracker, target: ts.Node, right: ts.Node, owner: Value, value: Value): void {
  const { host, state, around } = tracker;
  const access = accessOf(host, target);
  if (access === undefined || state === undefined) return;
  const holder = tracker.factOf(owner.same)?.kind === "holder" ? owner.same : undefined;
  if (access.name === "length") state.breakTrails("all");
  if (access.name === "gc" && around.kinds.isRuntimeType(access.object, "Root")) {
    const root = rootKey(access.object.getText());
    state.release(root);
    for (const key of keysOf(value)) state.guard(key, root);
  } else if (access.name === "length" && right.getText() === "0" && holder !== undefined) {
    state.withdraw(holder, []);
    state.update(holder, { contents: new Set(), staleAt: undefined });
  } else if (around.kinds.holdsReferences(tracker.typeOf(target))) {
    state.breakTrails("all");
    // What was read from an object that this function does not follow may be what has just been overwritten.
    if (owner.same !== undefined && !tracker.factOf(owner.same)) state.withdraw(owner.same, []);
    if (holder !== undefined && isOnlyReferenceMember(tracker, access))
      state.update(holder, { contents: new Set(), staleAt: undefined });
    if (around.kinds.holdsReferences(tracker.typeOf(right))) tracker.store(value, owner);
  }
}

function isOnlyReferenceMember(
  tracker: Tracker,
  { object, name }: { object: ts.Expression; name: string | undefined },
): boolean {
  const { kinds, reading } = tracker.around;
  const members = name === undefined ? [] : tracker.typeOf(object).getProperties();
  const bearing = members.filter((member) => kinds.holdsReferences(reading.compiler.checker.getTypeOfSymbol(member)));
  return bearing.length === 1 && bearing[0]?.name === name;
}
