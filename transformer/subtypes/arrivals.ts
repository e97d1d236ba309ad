import type ts from "typescript";
import { type Compiler, memo, objectFlagsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { isForeign } from "../reading/properties.js";

/**
 * How values come by the program's own record types. Openings go by names, which at worst slows a visitor. A report stops a
 * build, so it asks here whether the subtype can really get there.
 */
export class Arrivals {
  private readonly sources = new Map<ts.Symbol, Set<ts.Type>>();
  /** Generic code hands these on, and no conversion says what they were. */
  private readonly unfollowed = new Set<ts.Symbol>();
  private readonly constraints = new Set<ts.Type>();

  constructor(private readonly compiler: Compiler) {}

  add(source: ts.Type, target: ts.Type): void {
    const record = this.recordOf(target);
    if (record !== undefined) memo(this.sources, record, () => new Set()).add(source);
  }

  /** For a type parameter that is given an object, which then passes for its constraint with no conversion. */
  addConstraintOf(parameter: ts.Type): void {
    const { checker } = this.compiler;
    const constraint = checker.getBaseConstraintOfType(parameter);
    const pending = constraint ? [constraint] : [];
    for (const type of pending) {
      if (this.constraints.has(type)) continue;
      this.constraints.add(type);
      pending.push(...(type.isUnionOrIntersection() ? type.types : typeArgumentsOf(this.compiler, type)));
      const record = this.recordOf(type);
      if (record === undefined || this.unfollowed.has(record)) continue;
      this.unfollowed.add(record);
      pending.push(...type.getProperties().map((member) => checker.getTypeOfSymbol(member)));
    }
  }

  /** Whether every value of the type is written as one, or is converted to it in sight. */
  isFollowed(type: ts.Type): boolean {
    const record = this.recordOf(type);
    return record !== undefined && !this.unfollowed.has(record);
  }

  /** The type, and all whose values can come to be known by it. */
  originsOf(type: ts.Type): ts.Type[] {
    const origins = new Set([type]);
    for (const each of origins) {
      const record = this.recordOf(each);
      for (const source of (record && this.sources.get(record)) ?? []) origins.add(source);
    }
    return [...origins];
  }

  /** One symbol stands for a literal as written and as widened, and for all instantiations of a generic type. */
  private recordOf(type: ts.Type): ts.Symbol | undefined {
    const { ObjectFlags, SymbolFlags } = this.compiler.ts;
    const symbol = type.getSymbol();
    if (symbol === undefined || objectFlagsOf(this.compiler, type) & ObjectFlags.Mapped) return undefined;
    const isRecord = symbol.flags & (SymbolFlags.ObjectLiteral | SymbolFlags.TypeLiteral | SymbolFlags.Interface);
    return isRecord && !(symbol.flags & SymbolFlags.Class) && !isForeign(symbol) ? symbol : undefined;
  }
}
