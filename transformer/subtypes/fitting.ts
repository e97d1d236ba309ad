import type ts from "typescript";
import { armsOf, type Compiler, memo, partsOf } from "../compiler.js";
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

  /** All lists have the same members, so only their elements tell them apart. */
  elementsFit(source: ts.Type, target: ts.Type): boolean {
    const { Any, Unknown, Never, NonPrimitive, Instantiable } = this.compiler.ts.TypeFlags;
    const [given, wanted] = [source.getNumberIndexType(), target.getNumberIndexType()];
    if (given === undefined || wanted === undefined) return true;
    const isUnknown = (type: ts.Type): boolean =>
      partsOf(type).some(({ flags }) => flags & (Any | Unknown | Never | NonPrimitive | Instantiable));
    const isPrimitive = (type: ts.Type): boolean => primitiveShapeOf(this.compiler, type) !== undefined;
    const overlap = (a: ts.Type, b: ts.Type): boolean =>
      isUnknown(a) ||
      isUnknown(b) ||
      (isPrimitive(b) ? isPrimitive(a) : this.fits(this.membersOf(this.compiler.checker.getApparentType(a)), b));
    return armsOf(given).some((a) => armsOf(wanted).some((b) => overlap(a, b)));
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
