import type ts from "typescript";
import { armsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { callOf, expressionOfName } from "../compiler/syntax.js";
import { instanceTypeOf, isCallable } from "./properties.js";
import type { Reading } from "./reading.js";

/** What the program says of other people's types, with `declareEmptyTrace` and `implementTrace`. */
export class Promises {
  private readonly emptyTypes = new Set<ts.Type>();
  /** Classes, interfaces, aliases and the types of members that are empty whatever their arguments. */
  private readonly emptySymbols = new Set<ts.Symbol>();
  private readonly tracedSymbols = new Set<ts.Symbol>();

  constructor(private readonly reading: Reading) {
    const { compiler, api } = reading;
    const { ts: host, checker, program } = compiler;
    const callsOf = (name: string): ts.CallExpression[] => {
      if (!program.getSourceFiles().some((file) => !file.isDeclarationFile && file.text.includes(name))) return [];
      const references = api.declarationsOf(name).flatMap((declaration) => reading.index.referencesTo(declaration));
      return references
        .flatMap((reference) => callOf(host, expressionOfName(host, reference)) ?? [])
        .filter(host.isCallExpression);
    };

    for (const call of callsOf("declareEmptyTrace")) {
      for (const node of call.typeArguments ?? [])
        for (const type of armsOf(checker.getTypeFromTypeNode(node))) this.declareEmpty(type, node);
    }
    for (const {
      arguments: [constructor],
    } of callsOf("implementTrace")) {
      const symbol = constructor && instanceTypeOf(compiler, checker.getTypeAtLocation(constructor)).getSymbol();
      if (symbol !== undefined) this.tracedSymbols.add(symbol);
    }
  }

  /** What the heap disposes is not empty: a reference to it counts, whatever it holds. */
  isEmpty(type: ts.Type): boolean {
    if (this.reading.mortals.isTraced(type.getSymbol())) return false;
    if (this.emptyTypes.has(type) || (type.aliasSymbol && this.emptySymbols.has(type.aliasSymbol))) return true;
    // The type of a class's constructor has the symbol of the class too.
    const { ts: host } = this.reading.compiler;
    return (
      this.emptySymbols.has(type.symbol) &&
      !(type.symbol.flags & host.SymbolFlags.Class && type.getConstructSignatures().length > 0)
    );
  }

  isImplemented(symbol: ts.Symbol): boolean {
    return this.tracedSymbols.has(symbol);
  }

  isTraced(symbol: ts.Symbol | undefined): boolean {
    return symbol !== undefined && (this.tracedSymbols.has(symbol) || this.reading.mortals.isTraced(symbol));
  }

  /** The same for a type's own class, or any that it extends. */
  isTracedByLineage(type: ts.Type): boolean {
    return this.reading.mortals.lineageOf(type).some((each) => this.isTraced(each));
  }

  private declareEmpty(type: ts.Type, written: ts.TypeNode): void {
    const { compiler } = this.reading;
    const { ts: host } = compiler;
    if (!(type.flags & (host.TypeFlags.Object | host.TypeFlags.Intersection))) return;
    this.emptyTypes.add(type);
    const isForAll = (args: readonly ts.Type[]): boolean =>
      args.every(({ flags }) => flags & (host.TypeFlags.Any | host.TypeFlags.Unknown));
    const symbol = type.getSymbol();
    if (symbol && symbol.flags & (host.SymbolFlags.Class | host.SymbolFlags.Interface)) {
      if (isForAll(typeArgumentsOf(compiler, type))) this.emptySymbols.add(symbol);
    } else if (symbol && isCallable(type) && host.isIndexedAccessTypeNode(written)) {
      this.emptySymbols.add(symbol);
    } else if (type.aliasSymbol && type.aliasTypeArguments && isCallable(type) && isForAll(type.aliasTypeArguments)) {
      this.emptySymbols.add(type.aliasSymbol);
    }
  }
}
