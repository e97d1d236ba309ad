import type ts from "typescript";
import { armsOf, type Compiler, memo } from "../compiler.js";
import { primitiveShapeOf } from "../reading/primitives.js";

export type Members = ReadonlyMap<ts.__String, ts.Symbol>;

/**
 * Says whether an object could be held as some type, by the names of its members and the values of its discriminants.
 * That is looser than assignability, on purpose: it holds through any chain of assignments, and for any type arguments.
 */
export class Fitting {
  private readonly members = new Map<ts.Type, Members>();

  constructor(private readonly compiler: Compiler) {}

  membersOf(type: ts.Type): Members {
    return memo(this.members, type, () => new Map(type.getProperties().map((member) => [member.escapedName, member])));
  }

  fits(given: Members, target: ts.Type): boolean {
    const { SymbolFlags } = this.compiler.ts;
    for (const [name, wanted] of this.membersOf(target)) {
      const member = given.get(name);
      if (member === undefined ? !(wanted.flags & SymbolFlags.Optional) : this.excludes(member, wanted)) return false;
    }
    return true;
  }

  private excludes(member: ts.Symbol, wanted: ts.Symbol): boolean {
    const { ts: host, checker } = this.compiler;
    if (member === wanted || wanted.flags & (host.SymbolFlags.Method | host.SymbolFlags.Optional)) return false;
    const target = checker.getTypeOfSymbol(wanted);
    if (!armsOf(target).every((arm) => primitiveShapeOf(this.compiler, arm))) return false;
    const source = checker.getTypeOfSymbol(member);
    const overlaps = (arm: ts.Type): boolean =>
      (arm.flags & host.TypeFlags.Instantiable) !== 0 || checker.isTypeAssignableTo(arm, target);
    return !armsOf(source).some(overlaps) && !armsOf(target).some((arm) => checker.isTypeAssignableTo(arm, source));
  }
}
