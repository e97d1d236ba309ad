import type ts from "typescript";
import { type Compiler, lazy, memo, resolveSymbol } from "../compiler/compiler.js";
import { isApiFile } from "../compiler/relevance.js";
import { unwrap } from "../compiler/syntax.js";

/** Recognises the runtime's exports by symbol, so that renaming does not matter and namesakes are left alone. */
export class Api {
  private readonly files = new Map<ts.SourceFile, boolean>();
  private readonly mentions = new Map<ts.SourceFile, boolean>();
  /** One for each copy of the package. */
  private readonly folders = lazy(() => {
    const files = this.compiler.program.getSourceFiles().filter((file) => this.declares(file));
    return [...new Set(files.flatMap(({ fileName }) => /^.*\/runtime\//.exec(fileName) ?? []))];
  });

  constructor(private readonly compiler: Compiler) {}

  declares(node: ts.Node): boolean {
    const file = node.getSourceFile();
    return memo(this.files, file, () => isApiFile(file));
  }

  /** Whether the file is of this package, even if it declares nothing that the plugin knows by name. */
  ships({ fileName }: ts.SourceFile): boolean {
    return this.folders().some((folder) => fileName.startsWith(folder));
  }

  /** Whether the node's file mentions this package. A library that does roots or traces what it keeps. */
  isKnownTo(node: ts.Node): boolean {
    const file = node.getSourceFile();
    return memo(this.mentions, file, () => file.text.includes("derive-trace"));
  }

  /** The name under which the runtime declares the symbol, if it does. */
  nameOf(symbol: ts.Symbol | undefined): string | undefined {
    const declaration = symbol?.declarations?.[0];
    return declaration !== undefined && this.declares(declaration) ? symbol?.name : undefined;
  }

  /** Of a function or a class, in every copy of the runtime that the program has. */
  declarationsOf(name: string): ts.Declaration[] {
    const { ts: host, program } = this.compiler;
    const files = program
      .getSourceFiles()
      .filter((file) => !program.isSourceFileDefaultLibrary(file) && this.declares(file));
    return files.flatMap(({ statements }) =>
      statements.filter(host.isDeclarationStatement).filter((node) => node.name?.text === name),
    );
  }

  nameOfType(name: ts.EntityName | ts.Expression): string | undefined {
    return this.nameOf(resolveSymbol(this.compiler, name));
  }

  /** Also follows `const alias = derive` and `const { derive } = namespace`. */
  nameOfValue(expression: ts.Expression): string | undefined {
    const { ts: host } = this.compiler;
    const followed = new Set<ts.Symbol>();
    let symbol = resolveSymbol(this.compiler, unwrap(host, expression));
    while (symbol !== undefined && !followed.has(symbol)) {
      const name = this.nameOf(symbol);
      if (name !== undefined) return name;
      followed.add(symbol);
      symbol = this.aliasedBy(symbol.valueDeclaration);
    }
    return undefined;
  }

  private aliasedBy(declaration: ts.Declaration | undefined): ts.Symbol | undefined {
    const { ts: host, checker } = this.compiler;
    if (declaration === undefined || !(host.getCombinedNodeFlags(declaration) & host.NodeFlags.Const)) return undefined;
    if (host.isVariableDeclaration(declaration)) {
      const { initializer, type } = declaration;
      if (initializer) return resolveSymbol(this.compiler, unwrap(host, initializer));
      return type && host.isTypeQueryNode(type) ? resolveSymbol(this.compiler, type.exprName) : undefined;
    }
    if (!host.isBindingElement(declaration)) return undefined;
    const key = declaration.propertyName ?? declaration.name;
    const property = host.isIdentifier(key)
      ? checker.getTypeAtLocation(declaration.parent).getProperty(key.text)
      : undefined;
    return property && property.flags & host.SymbolFlags.Alias ? checker.getAliasedSymbol(property) : property;
  }
}
