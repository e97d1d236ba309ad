import type ts from "typescript";
import type { Kind } from "../reading/kinds.js";

/** A variable, a temporary (by its expression), `this`, or a root (see `rootKey`). */
export type Key = ts.Symbol | ts.Node | string;

export const THIS: Key = "this";
const ROOT_PREFIX = "root ";
/** A root that has gone somewhere that this analysis does not follow. It is taken never to be released. */
export const LASTING_ROOT: Key = ROOT_PREFIX;

/** The root that an expression such as `root` or `this.top` names. */
export function rootKey(path: string): Key {
  return ROOT_PREFIX + path;
}

/**
 * Stands for the way from one read of a root's `value` to what was then read out of it. A fragile one goes through a member
 * that some other function overwrites.
 */
export type Trail = `${"firm" | "fragile"} ${number}`;

function isRoot(key: Key): boolean {
  return typeof key === "string" && key.startsWith(ROOT_PREFIX);
}

/** What is known, on every path to some point, about a value that a collection can harm. */
export interface Fact {
  /** A holder is one of this function's making. */
  readonly kind: Kind;
  /** It survives a collection if any of these does. */
  readonly guards: ReadonlySet<Key>;
  /** All that a holder holds, if that is known. It survives if all of these do. */
  readonly contents?: ReadonlySet<Key>;
  /** The heap that it belongs to, if that is known. Under a guard of a shared heap, nothing moves. */
  readonly heap?: ts.Symbol | "guarded";
  /** A collection that it did not survive, on some path. */
  readonly staleAt?: ts.Node;
  /** An `alloc` that copied it, on some path. */
  readonly copiedAt?: ts.Node;
}

export interface Collection {
  readonly site: ts.Node;
  readonly kept: ReadonlySet<Key>;
  /** The heap that collects, if that is known. */
  readonly heap?: ts.Symbol;
}

/** The facts at one point of a function. A key with no fact is harmless. */
export class State {
  constructor(
    /** The fact that a variable of an enclosing scope starts with. */
    private readonly outerFact: (key: Key) => Fact | undefined,
    private readonly facts = new Map<Key, Fact | undefined>(),
    /** A collection that the outer variables not yet in `facts` did not survive. */
    public outerStaleAt?: ts.Node,
    /** The trails that nothing can have broken yet. Each guards what was read along it. */
    private intact: readonly Key[] = [],
  ) {}

  copy(): State {
    return new State(this.outerFact, new Map(this.facts), this.outerStaleAt, this.intact);
  }

  entries(): [Key, Fact | undefined][] {
    return [...this.facts];
  }

  hasKey(test: (key: Key) => boolean): boolean {
    for (const key of this.facts.keys()) if (test(key)) return true;
    return false;
  }

  get(key: Key): Fact | undefined {
    if (this.facts.has(key)) return this.facts.get(key);
    const fact = this.outerFact(key);
    return fact && { ...fact, staleAt: this.outerStaleAt };
  }

  set(key: Key, fact: Fact | undefined): void {
    this.facts.set(key, fact);
  }

  update(key: Key, change: Partial<Fact>): void {
    const fact = this.get(key);
    if (fact !== undefined) this.facts.set(key, { ...fact, ...change });
  }

  guard(key: Key, guardian: Key): void {
    if (key !== guardian) this.update(key, { guards: new Set([...(this.get(key)?.guards ?? []), guardian]) });
  }

  beginTrail(trail: Trail): void {
    if (this.intact.includes(trail)) return;
    this.withdraw(trail, []);
    this.intact = [...this.intact, trail];
  }

  breakTrails(which: "all" | "fragile"): void {
    this.intact = which === "all" ? [] : this.intact.filter((trail) => (trail as Trail).startsWith("firm"));
  }

  trailTo(key: Key): Trail | undefined {
    return this.intact.find((trail) => this.get(key)?.guards.has(trail)) as Trail | undefined;
  }

  /** The root is released, or given another target. */
  release(root: Key): void {
    this.withdraw(root, []);
    this.breakTrails("all");
  }

  /** `key` no longer names what it did. What it guarded is left to its `heirs`. */
  withdraw(key: Key, heirs: Iterable<Key> = this.get(key)?.guards ?? []): void {
    const successors = [...heirs];
    this.facts.forEach((fact, other) => {
      if (fact?.guards.has(key)) {
        this.update(other, {
          guards: new Set([...fact.guards, ...successors].filter((guard) => guard !== key && guard !== other)),
        });
      }
      if (fact?.contents?.has(key)) {
        const rest = new Set([...fact.contents].filter((part) => part !== key));
        this.update(other, { contents: successors.includes(LASTING_ROOT) ? rest : undefined });
      }
    });
  }

  /** Ends the life of a temporary. */
  drop(key: Key): void {
    if (this.facts.get(key) !== undefined) this.withdraw(key);
    this.facts.delete(key);
  }

  collect({ site, kept, heap }: Collection): void {
    for (const key of kept) this.set(key, this.get(key));
    const survivors = new Set(kept);
    const survives = (key: Key): boolean => survivors.has(key) || isRoot(key) || this.intact.includes(key);
    const isSafe = (fact: Fact): boolean =>
      fact.heap === "guarded" ||
      (heap !== undefined && fact.heap !== undefined && fact.heap !== heap) ||
      [...fact.guards].some(survives) ||
      (fact.contents !== undefined && [...fact.contents].every((part) => survives(part) || !this.get(part)));
    for (let size = -1; size !== survivors.size;) {
      size = survivors.size;
      for (const [key, fact] of this.facts) if (fact && !survivors.has(key) && isSafe(fact)) survivors.add(key);
    }
    for (const [key, fact] of this.facts)
      if (fact && !fact.staleAt && !survivors.has(key)) this.update(key, { staleAt: site });
    this.outerStaleAt ??= site;
  }

  /** What holds on both of two paths. Undefined is a point that nothing reaches. */
  static join(a: State | undefined, b: State | undefined): State | undefined {
    if (a === undefined || b === undefined) return (a ?? b)?.copy();
    const intact = a.intact.filter((trail) => b.intact.includes(trail));
    const joined = new State(a.outerFact, new Map(), a.outerStaleAt ?? b.outerStaleAt, intact);
    for (const key of new Set([...a.facts.keys(), ...b.facts.keys()]))
      joined.set(key, joinFacts(a.get(key), b.get(key)));
    return joined;
  }

  /** Whether joining another state into `earlier` to make this one changed nothing. */
  matches(earlier: State): boolean {
    const summary = (fact: Fact | undefined): string =>
      fact ? `${fact.guards.size} ${fact.contents?.size} ${!fact.heap} ${!fact.staleAt} ${!fact.copiedAt}` : "";
    return (
      !this.outerStaleAt === !earlier.outerStaleAt &&
      this.intact.length === earlier.intact.length &&
      [...this.facts].every(([key, fact]) => summary(fact) === summary(earlier.get(key)))
    );
  }
}

function joinFacts(a: Fact | undefined, b: Fact | undefined): Fact | undefined {
  if (a === undefined || b === undefined || a === b) return a ?? b;
  const guards = [...a.guards].filter((guard) => b.guards.has(guard));
  // Rooted on both paths is rooted, even if by different roots.
  const [rootsOfA, rootsOfB] = [[...a.guards].filter(isRoot), [...b.guards].filter(isRoot)];
  const roots = rootsOfA.length > 0 && rootsOfB.length > 0 ? [...rootsOfA, ...rootsOfB] : [];
  return {
    kind: a.kind === "holder" ? b.kind : a.kind,
    guards: new Set([...guards, ...roots]),
    contents: a.contents && b.contents && new Set([...a.contents, ...b.contents]),
    heap: a.heap === b.heap ? a.heap : undefined,
    staleAt: a.staleAt ?? b.staleAt,
    copiedAt: a.copiedAt ?? b.copiedAt,
  };
}
