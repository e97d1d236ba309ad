import type ts from "typescript";
import { memo, walk } from "../compiler/compiler.js";
import { Reaching } from "../compiler/reaching.js";
import {
  accessOf,
  calleeName,
  callOf,
  expressionOfName,
  hasBody,
  isAssignedTo,
  unitOf,
  wrapped,
} from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import type { State, Trail } from "./state.js";

/** Methods of containers that can drop an element. */
export const DROPPING = ["pop", "shift", "splice", "delete", "clear", "set", "fill", "copyWithin"];

/** A reference in a field of a rooted ordinary object is traced, and so stays valid for as long as it is in that field. */
export class Trails {
  private readonly overwritten = new Map<string, boolean>();
  private readonly writers = new Reaching<ts.Node>((callee) => this.calleesUnlessWriting(callee));

  constructor(private readonly reading: Reading) {}

  /** At a read of a root's `value`. */
  begin(state: State | undefined, { end }: ts.Node): Trail {
    state?.beginTrail(`firm ${end}`);
    state?.beginTrail(`fragile ${end}`);
    return `firm ${end}`;
  }

  /** One step further, out of `whole`: to a member, or with no name to an element. */
  extend(trail: Trail | undefined, whole: ts.Node, name?: string): Trail | undefined {
    const { kinds } = this.reading;
    if (trail === undefined || kinds.ofType(kinds.typeOf(whole)) === "view") return undefined;
    const isFragile = name !== undefined && name !== "value" && this.isOverwritten(name);
    return isFragile ? (trail.replace("firm", "fragile") as Trail) : trail;
  }

  /** Whether a call of the function may write to any member, or drop an element. */
  canBeBrokenBy(callee: ts.Node): boolean {
    return this.writers.from(callee);
  }

  /** The program's own functions that this one calls, or true if it writes by itself. */
  private calleesUnlessWriting(callee: ts.Node): ts.Node[] | true {
    const { compiler, parameters } = this.reading;
    const { ts: host } = compiler;
    if (!hasBody(host, callee) || host.isMethodDeclaration(callee)) return true;
    const callees: ts.Node[] = [];
    let canWrite = false;
    walk(host, callee.body, (node) => {
      if (accessOf(host, node)) canWrite ||= isAssignedTo(host, node) || host.isDeleteExpression(node.parent);
      if (!host.isCallExpression(node)) return;
      const next = parameters.calleeOf(node) ?? node;
      if (!next.getSourceFile().isDeclarationFile) callees.push(next);
      else canWrite ||= DROPPING.includes(calleeName(host, node) ?? "");
    });
    return canWrite || callees;
  }

  private isOverwritten(name: string): boolean {
    const { compiler, index } = this.reading;
    const { ts: host } = compiler;
    return memo(this.overwritten, name, () =>
      index.named(name).some((use) => {
        const member = expressionOfName(host, use);
        if (member === use || host.isConstructorDeclaration(unitOf(host, use))) return false;
        const { parent } = wrapped(host, member);
        const inner = accessOf(host, parent);
        if (inner === undefined) return isAssignedTo(host, member) || host.isDeleteExpression(parent);
        if (callOf(host, parent)) return DROPPING.includes(inner.name ?? "");
        return (inner.name ?? "length") === "length" && isAssignedTo(host, parent);
      }),
    );
  }
}
