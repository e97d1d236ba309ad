import type ts from "typescript";
import { armsOf, type Compiler, memo, partsOf } from "../compiler/compiler.js";
import { builtinKindOf, collectionArguments } from "../reading/builtins.js";
import { primitiveShapeOf } from "../reading/primitives.js";

export type Members = ReadonlyMap<ts.__String, ts.Symbol>;

/**
 * Says whether an object could be held as some type, by the names of its members and the values of its discriminants.
 * That is looser than assignability, on purpose: it holds through any chain of assignments, and for any type arguments.
 */
export class Fitting {
  private readonly members = new Map<ts.Type, Members>();
  /** By depth, target and source. */
  private readonly overlaps: Map<ts.Type, Map<ts.Type, boolean>>[] = [];

  constructor(private readonly compiler: Compiler) {}

  membersOf(type: ts.Type): Members {
    return memo(this.members, type, () => new Map(type.getProperties().map((member) => [member.escapedName, member])));
  }

  /** Looks `depth` levels into the members that are objects. */
  fits(given: Members, target: ts.Type, depth = 1): boolean {
    const { SymbolFlags } = this.compiler.ts;
    for (const [name, wanted] of this.membersOf(target)) {
      const member = given.get(name);
      if (member === undefined ? !(wanted.flags & SymbolFlags.Optional) : this.excludes(member, wanted, depth))
        return false;
    }
    return true;
  }

  /** All lists have the same members, and so have all maps, so only their contents tell them apart. */
  elementsFit(source: ts.Type, target: ts.Type): boolean {
    const { compiler } = this;
    if (builtinKindOf(compiler, target) === undefined && !compiler.checker.isTupleType(target)) return true;
    const given = collectionArguments(compiler, source);
    return collectionArguments(compiler, target).every((wanted, index) => {
      const held = given[index];
      return held === undefined || wanted === undefined || this.overlap(held, wanted, 1);
    });
  }

  private excludes(member: ts.Symbol, wanted: ts.Symbol, depth: number): boolean {
    const { ts: host, checker } = this.compiler;
    if (member === wanted || wanted.flags & (host.SymbolFlags.Method | host.SymbolFlags.Optional)) return false;
    const [source, target] = [checker.getTypeOfSymbol(member), checker.getTypeOfSymbol(wanted)];
    const known = memo((this.overlaps[depth] ??= new Map()), target, () => new Map<ts.Type, boolean>());
    return !memo(known, source, () => this.overlap(source, target, depth));
  }

  private overlap(source: ts.Type, target: ts.Type, depth: number): boolean {
    const { checker } = this.compiler;
    if (source === target || [source, target].some((type) => armsOf(type).some((arm) => this.isUnknown(arm))))
      return true;
    const objects = armsOf(target).filter((arm) => primitiveShapeOf(this.compiler, arm) === undefined);
    if (objects.length === 0) {
      const isInside = (a: ts.Type, b: ts.Type): boolean => armsOf(a).some((arm) => checker.isTypeAssignableTo(arm, b));
      return isInside(source, target) || isInside(target, source);
    }
    // Two unions would take the product of their sizes.
    if (depth === 0 || (source.isUnion() && target.isUnion())) return true;
    const mayBe = (arm: ts.Type): boolean =>
      primitiveShapeOf(this.compiler, arm) !== undefined
        ? checker.isTypeAssignableTo(arm, target)
        : objects.some((object) => this.fits(this.membersOf(arm), object, depth - 1));
    return armsOf(source).some(mayBe);
  }

  private isUnknown(type: ts.Type): boolean {
    const { Any, Unknown, Never, NonPrimitive, Instantiable } = this.compiler.ts.TypeFlags;
    return partsOf(type).some(({ flags }) => flags & (Any | Unknown | Never | NonPrimitive | Instantiable));
  }
}
