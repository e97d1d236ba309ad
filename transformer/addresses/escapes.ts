import type ts from "typescript";
import { memo } from "../compiler/compiler.js";

/** An operand, a variable by its declaration, or a place in a calling convention. */
export type Value = object;

/** A value that is copied as it is. */
export interface Copy {
  readonly from: Value;
  readonly to: Value;
}

/** Why a value must be an object: what happens to it at `node`, as the end of a sentence. */
export interface Cause {
  readonly node: ts.Node;
  readonly what: string;
}

/**
 * Which values must be objects, over the whole program. A reference that is to leave optimised code is made an object where
 * it is read or allocated, unless it can leave only once. So it is one object wherever the code as written would have one, and
 * a collection keeps exactly the same references valid.
 */
export class Escapes {
  private readonly causes = new Map<Value, Cause>();
  private readonly followers = new Map<Value, Value[]>();
  private readonly kept = new Set<Value>();
  private isKeptComplete = true;
  private readonly identities = new Map<Value, Value>();

  /** What escapes when the value's reference is made an object further on. Nothing else may then have that reference. */
  identityOf(value: Value): Value {
    return memo(this.identities, value, () => ({}));
  }

  /** A value that comes as an object must stay that very one, on all its way here. */
  keep(value: Value): void {
    this.kept.add(value);
    this.isKeptComplete = false;
  }

  /** For when all links are known. */
  isKept(value: Value): boolean {
    for (const each of this.isKeptComplete ? [] : this.kept)
      for (const follower of this.followers.get(each) ?? []) this.kept.add(follower);
    this.isKeptComplete = true;
    return this.kept.has(value);
  }

  has(value: Value): boolean {
    return this.causes.has(value);
  }

  causeOf(value: Value): Cause | undefined {
    return this.causes.get(value);
  }

  add(value: Value, cause: Cause): void {
    const pending = [value];
    for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
      if (this.causes.has(next)) continue;
      this.causes.set(next, cause);
      for (const follower of this.followers.get(next) ?? []) pending.push(follower);
      this.followers.delete(next);
    }
  }

  /** If `leader` must be an object, so must `follower`. */
  link(leader: Value, follower: Value): void {
    const cause = this.causes.get(leader);
    if (cause) this.add(follower, cause);
    else memo(this.followers, leader, () => []).push(follower);
  }
}
