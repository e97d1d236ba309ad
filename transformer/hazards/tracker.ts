import type ts from "typescript";
import type { Cause } from "../calls/effect.js";
import { memo, type TypeScript } from "../compiler/compiler.js";
import { accessOf, callOf, isAssignedTo, isInside, isOnlyTested, type Unit, wrapped } from "../compiler/syntax.js";
import type { Kinds } from "../reading/kinds.js";
import type { Reading } from "../reading/reading.js";
import type { Captures } from "./captures.js";
import { type Fact, type Key, LASTING_ROOT, State, THIS, type Trail } from "./state.js";
import type { Trails } from "./trails.js";

/** Where the result of an expression comes from. What kind of thing it is follows from its type, when that matters. */
export interface Value {
  /** It is the very value that this key has. */
  readonly same?: Key;
  /** It was read out of this one. */
  readonly partOf?: Key;
  /** It is a new object. `contents` is all that it holds, if `isComplete`. */
  readonly built?: { readonly contents: readonly Key[]; readonly isComplete: boolean };
  /** It is the target of this root. */
  readonly rootedBy?: Key;
  /** It is a new root, of these. */
  readonly roots?: readonly Key[];
  /** It was read out of a root, by way of ordinary objects alone. See `State.intact`. */
  readonly within?: Trail;
  readonly heap?: Fact["heap"];
  readonly staleAt?: ts.Node;
}

/** Which values outlast a call of a function that collects. */
export interface Summary {
  /** Positions of arguments, with -1 for the receiver. */
  readonly keeps: ReadonlySet<number>;
  /** Variables of enclosing scopes. */
  readonly outer: ReadonlySet<ts.Symbol>;
}

export interface Finding {
  readonly use: ts.Node;
  readonly fact: Fact;
  /** It waits in an unfinished expression or statement, rather than in a variable. */
  readonly isTemporary: boolean;
}

/** What the analyses of all functions share. */
export interface Surroundings {
  readonly reading: Reading;
  readonly kinds: Kinds;
  readonly captures: Captures;
  readonly trails: Trails;
  readonly sites: ReadonlyMap<ts.Node, readonly Cause[]>;
  /** Whether a collection or a suspension lies in the node, outside any function in it. */
  canCollectIn(node: ts.Node): boolean;
  /** Undefined until the callee has been analysed; `caller` is analysed again when the answer changes. */
  summaryOf(callee: Unit, caller: Unit): Summary | undefined;
}

/** Methods that add to a container without looking at what is in it. */
export const ADDING = ["push", "unshift", "add", "set"];

/** The analysis of one function at its current point: what the steps of its graph have in common. */
export class Tracker {
  readonly host: TypeScript;
  readonly findings = new Map<ts.Node, Finding>();
  /** Undefined where nothing reaches. */
  state: State | undefined;
  /** Is told the state wherever an exception could leave. */
  onThrow: (state: State) => void = () => {};
  private readonly temporaries = new Map<ts.Node | undefined, Set<Key>>();

  constructor(
    readonly around: Surroundings,
    readonly unit: Unit,
  ) {
    this.host = around.reading.compiler.ts;
    this.state = new State((key) => (isVariable(key) ? around.captures.factOnEntry(unit, key) : undefined));
  }

  typeOf(node: ts.Node): ts.Type {
    return this.around.kinds.typeOf(node);
  }

  variableOf(node: ts.Node): Key | undefined {
    const { host, around } = this;
    if (node.kind === host.SyntaxKind.ThisKeyword || node.kind === host.SyntaxKind.SuperKeyword) return THIS;
    const symbol = host.isIdentifier(node) ? around.reading.index.symbolAt(node) : undefined;
    return symbol && symbol.flags & host.SymbolFlags.Variable ? symbol : undefined;
  }

  mayShareVariables(): boolean {
    const { host, unit } = this;
    if (host.isSourceFile(unit) || this.around.reading.index.hasClosures(unit)) return true;
    const isOuter = (key: Key): boolean =>
      isVariable(key) && key.valueDeclaration !== undefined && !isInside(key.valueDeclaration, unit);
    return this.state?.hasKey(isOuter) ?? false;
  }

  factOf(key: Key | undefined): Fact | undefined {
    return key === undefined ? undefined : this.state?.get(key);
  }

  /** Gives `key` a value, whose type is that of `typed`. */
  assign(key: Key, value: Value, typed: ts.Node): void {
    const { state } = this;
    if (state === undefined || value.same === key) return;
    const found = this.factFor(value, typed);
    const isWithin = found !== undefined && found.kind !== "view" && value.within !== undefined;
    const fact = isWithin ? { ...found, guards: new Set([...found.guards, value.within]) } : found;
    const heirs = state.get(key)?.guards ?? [];
    state.set(key, fact);
    state.withdraw(key, heirs);
    if (value.same !== undefined && fact !== undefined) state.guard(value.same, key);
    for (const part of value.built?.contents ?? []) state.guard(part, key);
  }

  /** Keeps the value of an expression under its own node, until the end of the statement. */
  hold(expression: ts.Node, value: Value, typed: ts.Node = expression): Value {
    this.assign(expression, value, typed);
    memo(this.temporaries, this.host.findAncestor(expression, this.host.isStatement), () => new Set()).add(expression);
    return { ...value, same: expression };
  }

  endStatement(statement: ts.Node): void {
    for (const key of this.temporaries.get(statement) ?? []) this.state?.drop(key);
  }

  /** Reports a held value that has gone stale since it was held. */
  checkHeld(expression: ts.Node): void {
    const fact = this.factOf(expression);
    if (fact?.staleAt) this.findings.set(expression, { use: expression, fact, isTemporary: true });
  }

  /** Reports a variable that is read while stale, or after it was copied. */
  use(key: Key, use: ts.Node): void {
    const fact = this.factOf(key);
    if (fact === undefined || !(fact.copiedAt ?? fact.staleAt) || isOnlyTested(this.host, use)) return;
    if (fact.copiedAt || this.touchesReferences(use, fact)) this.findings.set(use, { use, fact, isTemporary: false });
  }

  collect(site: ts.Node, kept: Iterable<Key> = [], heap?: ts.Symbol): void {
    this.state?.collect({ site, kept: new Set(kept), heap });
    this.mayThrow();
  }

  mayThrow(): void {
    if (this.state !== undefined) this.onThrow(this.state);
  }

  /** `value` is put into `owner`, an object that this function may or may not follow. */
  store(value: Value, owner: Value): void {
    const { state } = this;
    const ownerKey = owner.same ?? owner.partOf;
    const ownerFact = this.factOf(ownerKey);
    for (const key of keysOf(value)) {
      // A Gc must be rooted or kept by name even so: the field could be overwritten out of sight.
      if (ownerKey !== undefined && ownerFact?.kind === "holder") state?.guard(key, ownerKey);
      else if (this.factOf(key)?.kind === "holder")
        state?.guard(key, ownerKey !== undefined && ownerFact ? ownerKey : LASTING_ROOT);
    }
    if (ownerKey === undefined || ownerFact?.contents === undefined) return;
    state?.update(ownerKey, {
      contents: value.same === undefined ? undefined : new Set([...ownerFact.contents, value.same]),
    });
  }

  /** Something may have been put into a holder, out of sight. */
  forgetContents({ same, partOf }: Value): void {
    const key = same ?? partOf;
    if (key !== undefined && this.factOf(key)?.contents) this.state?.update(key, { contents: undefined });
  }

  private factFor(value: Value, typed: ts.Node): Fact | undefined {
    const { kinds } = this.around;
    const { same, partOf, built, rootedBy, heap, staleAt } = value;
    const original = this.factOf(same);
    if (same !== undefined && original === undefined) return undefined;
    const type = this.typeOf(typed);
    const kind = kinds.ofType(type);
    if (same !== undefined && original) {
      // A stale value is reported where it is read, and not again through its copy.
      return kinds.holdsReferences(type)
        ? { ...original, guards: new Set([...original.guards, same]), staleAt: undefined, copiedAt: undefined }
        : undefined;
    }
    const whole = this.factOf(partOf);
    if (kind !== undefined && built === undefined) {
      const isInHolder =
        kind === "reference" && partOf !== undefined && (whole === undefined || whole.kind === "holder");
      const guard = kind === "reference" ? (rootedBy ?? (isInHolder ? partOf : undefined)) : undefined;
      return { kind, guards: new Set(guard === undefined ? [] : [guard]), heap: heap ?? whole?.heap, staleAt };
    }
    if (!(built ?? whole) || !kinds.holdsReferences(type)) return undefined;
    const guards = new Set(built || partOf === undefined ? [] : [partOf]);
    return {
      kind: "holder",
      guards,
      contents: built?.isComplete ? new Set(built.contents) : undefined,
      heap: whole?.heap,
      staleAt,
    };
  }

  /** Whether this read of a stale value can come to harm. */
  private touchesReferences(use: ts.Node, fact: Fact): boolean {
    const { host } = this;
    const { kinds } = this.around;
    // The variable may have been narrowed to a number or to null.
    if (!kinds.holdsReferences(this.typeOf(use))) return false;
    let outer = wrapped(host, use);
    if (fact.kind !== "holder") return fact.kind === "view" || accessOf(host, outer.parent)?.name !== "isValid";
    for (
      ;
      (outer.parent as Partial<ts.AccessExpression>).expression === outer && accessOf(host, outer.parent);
      outer = wrapped(host, outer.parent)
    ) {
      const access = outer.parent;
      if (callOf(host, access)) return ![...ADDING, "clear", "has"].includes(accessOf(host, access)?.name ?? "");
      if (isAssignedTo(host, access) || isOnlyTested(host, access) || !kinds.holdsReferences(this.typeOf(access)))
        return false;
      if (kinds.ofType(this.typeOf(access))) return accessOf(host, wrapped(host, access).parent)?.name !== "isValid";
    }
    return true;
  }
}

export function isVariable(key: Key): key is ts.Symbol {
  return typeof key !== "string" && "escapedName" in key;
}

/** The keys that tracing the value would reach at once. */
export function keysOf({ same, built }: Value): Key[] {
  return [...(same === undefined ? [] : [same]), ...(built?.contents ?? [])];
}
