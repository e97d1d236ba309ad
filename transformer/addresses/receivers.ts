import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import type { Cause, Escapes, Value } from "./escapes.js";

/** A method of packed classes with its overrides. If `self` must be an object, it is called as written. */
interface Method {
  readonly members: readonly ts.Node[];
  readonly self: Value;
}

/**
 * The `this` of each member of such a method. One that must be an object has a view made for it alone, on the general path.
 * Callers then give the very object that they have, unless no one else could have that.
 */
export class Receivers {
  private readonly byMember = new Map<ts.Node, Value>();
  /** The methods that one call can reach share a set. */
  private readonly groups = new Map<Method, Set<Method>>();

  constructor(private readonly escapes: Escapes) {}

  thisOf(method: Method, member: ts.Node): Value {
    return memo(this.byMember, member, () => {
      const own = {};
      this.groupOf(method);
      this.escapes.link(method.self, own);
      this.escapes.link(own, this.escapes.identityOf(method.self));
      return own;
    });
  }

  /** For two that one call can reach, as through a union. */
  join(a: Method, b: Method): void {
    const { escapes } = this;
    const group = this.groupOf(a);
    if (group.has(b)) return;
    for (const each of this.groupOf(b)) this.groups.set(each, group.add(each));
    escapes.link(escapes.identityOf(a.self), escapes.identityOf(b.self));
    escapes.link(escapes.identityOf(b.self), escapes.identityOf(a.self));
  }

  /** For when every function has been followed. A call that could only take the general path is quicker as written. */
  giveUpWhereAllNeedViews(): void {
    const causesIn = ({ members }: Method): (Cause | undefined)[] =>
      members.map((member) => this.escapes.causeOf(this.byMember.get(member) ?? member));
    const pending = new Set(this.groups.values());
    for (let count = Infinity; pending.size < count;) {
      count = pending.size;
      for (const group of pending) {
        const causes = [...group].flatMap(causesIn);
        if (causes.includes(undefined)) continue;
        pending.delete(group);
        for (const { self } of group) this.escapes.add(self, causes[0] as Cause);
      }
    }
  }

  private groupOf(method: Method): Set<Method> {
    return memo(this.groups, method, () => new Set([method]));
  }
}
