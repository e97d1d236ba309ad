import type ts from "typescript";
import { memo, objectFlagsOf } from "../compiler/compiler.js";
import { creationOrderOf } from "../compiler/internals.js";
import { builtinKindOf } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";

/** Of one generic type, in one conversion. */
const MOST_INSTANTIATIONS = 300;
/** Of one generic type, each made by looking into the one before. */
const MOST_EXPANSIONS = 6;

/** A type, and the way by which it was reached. */
export interface Reached {
  readonly source: ts.Type;
  readonly from?: Reached;
}

/** Ends the walk over a generic type that has endlessly many instantiations inside it, as `Nest<T>` with a `Nest<T[]>`. */
export class Instantiations {
  private readonly seen = new Map<ts.Symbol, Set<ts.Type>>();

  constructor(private readonly reading: Reading) {}

  clear(): void {
    if (this.seen.size > 0) this.seen.clear();
  }

  isPastLimit(type: ts.Type, from: Reached | undefined): boolean {
    const symbol = this.genericOf(type);
    if (symbol === undefined) return false;
    let [expansions, inner] = [0, type];
    for (let outer = from; outer !== undefined; outer = outer.from) {
      // What is written as `Box<Box<T>>` is made from the inside out, and ends by itself.
      const source = outer.source.getNonNullableType();
      if (this.genericOf(source) !== symbol || creationOrderOf(source) >= creationOrderOf(inner)) continue;
      if (++expansions === MOST_EXPANSIONS) return true;
      inner = source;
    }
    const seen = memo(this.seen, symbol, () => new Set<ts.Type>());
    if (seen.size < MOST_INSTANTIATIONS) seen.add(type);
    return !seen.has(type);
  }

  private genericOf(type: ts.Type): ts.Symbol | undefined {
    const { compiler, api } = this.reading;
    const { Instantiated, Reference } = compiler.ts.ObjectFlags;
    if (type.aliasTypeArguments !== undefined) return type.aliasSymbol;
    if (!(objectFlagsOf(compiler, type) & (Instantiated | Reference))) return undefined;
    // The platform's containers grow only inside some other type that does.
    return (builtinKindOf(compiler, type) ?? api.nameOf(type.getSymbol())) ? undefined : type.getSymbol();
  }
}
