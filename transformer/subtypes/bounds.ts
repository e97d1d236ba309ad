import type ts from "typescript";
import { armsOf, memo } from "../compiler/compiler.js";
import type { Reading } from "../reading/reading.js";
import type { Fitting } from "./fitting.js";
import type { TypeTests } from "./type-tests.js";

const MOST_LEVELS = 4;

/**
 * Generic code can store into an object by the members of its type parameter's constraint. This pairs each such record or list
 * with the types that stand behind it. They lose nothing by that, which they have not lost to the parameter itself.
 */
export class Bounds {
  /** By the type that the generic code knows. */
  readonly sources = new Map<ts.Type, Set<ts.Type>>();

  constructor(
    private readonly reading: Reading,
    private readonly fitting: Fitting,
    private readonly types: TypeTests,
  ) {}

  add(source: ts.Type, target: ts.Type, level = 0): void {
    for (const wanted of objectsOf(this.reading, target).filter((arm) => this.types.isData(arm))) {
      const known = memo(this.sources, wanted, () => new Set());
      for (const given of objectsOf(this.reading, source)) {
        if (given === wanted || known.has(given) || !this.fitting.fits(this.fitting.membersOf(given), wanted)) continue;
        known.add(given);
        if (level < MOST_LEVELS) this.addParts(given, wanted, level + 1);
      }
    }
  }

  private addParts(source: ts.Type, target: ts.Type, level: number): void {
    const { checker } = this.reading.compiler;
    if (this.types.isList(target)) {
      const [given, wanted] = [source.getNumberIndexType(), target.getNumberIndexType()];
      return given && wanted && this.add(given, wanted, level);
    }
    for (const [name, wanted] of this.fitting.membersOf(target)) {
      const given = this.fitting.membersOf(source).get(name);
      if (given) this.add(checker.getTypeOfSymbol(given), checker.getTypeOfSymbol(wanted), level);
    }
  }
}

/** The kinds of object that a value of the type can be. */
export function objectsOf({ compiler: { ts: host, checker } }: Reading, type: ts.Type): ts.Type[] {
  return armsOf(type)
    .flatMap((arm) => armsOf((arm.isTypeParameter() && checker.getBaseConstraintOfType(arm)) || arm))
    .filter(({ flags }) => flags & (host.TypeFlags.Object | host.TypeFlags.Intersection));
}
