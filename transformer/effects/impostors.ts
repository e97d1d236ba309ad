import type ts from "typescript";
import { lazy, memo } from "../compiler/compiler.js";
import { hasBody } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import type { Conversion } from "../subtypes/relation.js";
import { ITERATOR } from "./built-in-hooks.js";
import { type Callee, type Callees, originOf } from "./callees.js";
import { looksAtHeap } from "./habits.js";
import { codeOf, type Target, UNKNOWN } from "./targets.js";

/**
 * The functions that pass for others by their types, as one does that is given for a parameter `random = Math.random`. A call
 * that resolves to the other's declaration may run them.
 */
export class Impostors {
  private readonly byKey = lazy(() => this.find());

  constructor(
    private readonly reading: Reading,
    private readonly callees: Callees,
    private readonly conversions: readonly Conversion[],
  ) {}

  /** A built-in goes by its owner and its name, and a method of the program's by its name alone. */
  keyOf({ origin, owner, name }: Pick<Callee, "origin" | "owner" | "name">): string {
    if (origin === "seen") return name;
    const kind = owner.replace("Readonly", "");
    return name === ITERATOR && /^(Array|Map|Set)$/.test(kind) ? ITERATOR : `${kind}.${name}`;
  }

  of(key: string): readonly Target[] {
    return this.byKey().get(key) ?? [];
  }

  private find(): Map<string, Target[]> {
    const { ts: host } = this.reading.compiler;
    const found = new Map<string, Target[]>();
    const pairs = new Map<ts.Declaration, Set<ts.Declaration>>();
    for (const [{ declaration: given }, { declaration: wanted }] of this.conversions)
      if (given && wanted && !host.isFunctionTypeNode(wanted)) memo(pairs, wanted, () => new Set()).add(given);
    for (const [wanted, all] of pairs) {
      const origin = originOf(this.reading, wanted);
      if (origin === "library" || (origin === "seen" && !host.isMethodDeclaration(wanted))) continue;
      const callee = this.callees.declaredBy(wanted);
      const targets = [...all].flatMap((given) => this.runFor(given, callee));
      if (targets.length > 0) memo(found, this.keyOf(callee), () => []).push(...targets);
    }
    return found;
  }

  private runFor(given: ts.Declaration, wanted: Callee): Target[] {
    const { ts: host } = this.reading.compiler;
    const callee = this.callees.declaredBy(given);
    if (callee.origin === "language")
      return looksAtHeap(callee) || (wanted.origin === "seen" && callee.parameters.some(({ isFunction }) => isFunction))
        ? [UNKNOWN]
        : [];
    // Those are found by name.
    const isMember = host.isClassElement(given) || host.isTypeElement(given) || host.isFunctionTypeNode(given);
    if (wanted.origin === "seen" && isMember && !given.getSourceFile().isDeclarationFile) return [];
    if (callee.origin === "platform" && wanted.origin !== "seen") return [];
    return hasBody(host, given) ? codeOf(given) : [UNKNOWN];
  }
}
