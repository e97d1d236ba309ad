import type ts from "typescript";
import type { Analysis } from "../analysis.js";
import { armsOf, typeArgumentsOf } from "../compiler.js";
import { callOf, expressionOfName } from "../syntax.js";

/** What the program says of other people's types, with `declareEmptyTrace` and `implementTrace`. */
export class Promises {
  private readonly emptyTypes = new Set<ts.Type>();
  /** Classes and interfaces that are empty whatever their arguments. */
  private readonly emptySymbols = new Set<ts.Symbol>();
  private readonly tracedSymbols = new Set<ts.Symbol>();

  constructor(analysis: Analysis) {
    const { compiler, api } = analysis;
    const { ts: host, checker, program } = compiler;
    const callsOf = (name: string): ts.CallExpression[] => {
      if (!program.getSourceFiles().some((file) => !file.isDeclarationFile && file.text.includes(name))) return [];
      const references = api.declarationsOf(name).flatMap((declaration) => analysis.index.referencesTo(declaration));
      return references
        .flatMap((reference) => callOf(host, expressionOfName(host, reference)) ?? [])
        .filter(host.isCallExpression);
    };

    for (const call of callsOf("declareEmptyTrace")) {
      for (const type of call.typeArguments?.flatMap((node) => armsOf(checker.getTypeFromTypeNode(node))) ?? []) {
        if (!(type.flags & (host.TypeFlags.Object | host.TypeFlags.Intersection))) continue;
        this.emptyTypes.add(type);
        const isNominal = (type.getSymbol()?.flags ?? 0) & (host.SymbolFlags.Class | host.SymbolFlags.Interface);
        const isForAll = typeArgumentsOf(compiler, type).every(
          ({ flags }) => flags & (host.TypeFlags.Any | host.TypeFlags.Unknown),
        );
        if (isNominal && isForAll) this.emptySymbols.add(type.symbol);
      }
    }
    for (const {
      arguments: [constructor],
    } of callsOf("implementTrace")) {
      const [signature] = constructor ? checker.getTypeAtLocation(constructor).getConstructSignatures() : [];
      const symbol = signature?.getReturnType().getSymbol();
      if (symbol !== undefined) this.tracedSymbols.add(symbol);
    }
  }

  isEmpty(type: ts.Type): boolean {
    const isConstructor = (): boolean => type.getConstructSignatures().length > 0;
    return this.emptyTypes.has(type) || (this.emptySymbols.has(type.symbol) && !isConstructor());
  }

  isTraced(symbol: ts.Symbol | undefined): boolean {
    return symbol !== undefined && this.tracedSymbols.has(symbol);
  }
}
