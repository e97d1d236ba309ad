import type ts from "typescript";
import { localIn } from "./internals.js";

/** The host's own copy of the compiler. Enum values differ between versions, so the plugin never loads another. */
export type TypeScript = typeof ts;

export interface Compiler {
  readonly ts: TypeScript;
  readonly program: ts.Program;
  readonly checker: ts.TypeChecker;
  /** For `resolveSymbol`: the checker looks a name up afresh at each request. */
  readonly usesByBlock: Map<ts.Node, Map<string, ts.Symbol | undefined>>;
  readonly symbols: Map<ts.Node, ts.Symbol | undefined>;
}

/** Generated sources can nest more deeply than the stack allows, so below this a walk keeps a list instead. */
const DEEPEST_RECURSION = 200;

type Visit = (node: ts.Node) => boolean | void;

/** Visits in source order. Return false to skip children. */
export function walk(host: TypeScript, root: ts.Node, visit: Visit): void {
  const { forEachChild } = host;
  let depth = 0;
  const enter = (node: ts.Node): void => {
    if (depth === DEEPEST_RECURSION) return walkByList(host, node, visit);
    if (visit(node) === false) return;
    depth++;
    forEachChild(node, enter);
    depth--;
  };
  enter(root);
}

function walkByList(host: TypeScript, root: ts.Node, visit: Visit): void {
  const pending = [root];
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (visit(node) === false) continue;
    const children: ts.Node[] = [];
    host.forEachChild(node, (child) => void children.push(child));
    for (const child of children.reverse()) pending.push(child);
  }
}

/** The symbol that a name refers to, through any imports and re-exports. */
export function resolveSymbol(compiler: Compiler, name: ts.Node): ts.Symbol | undefined {
  const { ts: host, checker } = compiler;
  const resolve = (): ts.Symbol | undefined => {
    const symbol = checker.getSymbolAtLocation(name);
    return symbol !== undefined && symbol.flags & host.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  };
  const block = host.isIdentifier(name) ? blockOfUse(host, name) : undefined;
  if (block === undefined) return memo(compiler.symbols, name, resolve);
  return memo(
    memo(compiler.usesByBlock, block, () => new Map<string, ts.Symbol | undefined>()),
    (name as ts.Identifier).text,
    () => variableAround(host, block, name as ts.Identifier) ?? resolve(),
  );
}

/** A variable of the block's own function, which is quicker to find here than through the checker. */
function variableAround(host: TypeScript, block: ts.Node, { escapedText }: ts.Identifier): ts.Symbol | undefined {
  for (let scope = block; !host.isSourceFile(scope) && !host.isModuleBlock(scope); scope = scope.parent) {
    const symbol = localIn(scope, escapedText);
    if (symbol !== undefined) return symbol.flags & host.SymbolFlags.Variable ? symbol : undefined;
    if (host.isFunctionLike(scope) || host.isClassElement(scope)) return undefined;
  }
  return undefined;
}

/** For a name used as a value, the block that it stands in, unless anything on the way there could declare it. */
function blockOfUse({ SyntaxKind }: TypeScript, name: ts.Identifier): ts.Node | undefined {
  if ((name.parent as ts.NamedDeclaration).name === name) return undefined;
  for (let inner: ts.Node = name; ; inner = inner.parent) {
    switch (inner.parent.kind) {
      case SyntaxKind.Block:
      case SyntaxKind.SourceFile:
        return inner.parent;
      case SyntaxKind.ClassDeclaration:
        if (inner.kind !== SyntaxKind.Decorator) return undefined;
        continue;
      case SyntaxKind.Decorator:
      case SyntaxKind.PropertyAccessExpression:
      case SyntaxKind.CallExpression:
      case SyntaxKind.NewExpression:
      case SyntaxKind.BinaryExpression:
      case SyntaxKind.ExpressionStatement:
      case SyntaxKind.ReturnStatement:
      case SyntaxKind.IfStatement:
      case SyntaxKind.VariableDeclaration:
      case SyntaxKind.VariableDeclarationList:
      case SyntaxKind.VariableStatement:
        continue;
      default:
        return undefined;
    }
  }
}

export function armsOf(type: ts.Type): readonly ts.Type[] {
  return type.isUnion() ? type.types : [type];
}

export function partsOf(type: ts.Type): readonly ts.Type[] {
  return type.isIntersection() ? type.types : [type];
}

export function objectFlagsOf({ ts: host }: Compiler, type: ts.Type): number {
  return type.flags & host.TypeFlags.Object ? (type as ts.ObjectType).objectFlags : 0;
}

/** The arguments of a class or interface type, outer ones first, without the trailing `this`. */
export function typeArgumentsOf(compiler: Compiler, type: ts.Type): readonly ts.Type[] {
  if (!(objectFlagsOf(compiler, type) & compiler.ts.ObjectFlags.Reference)) return [];
  const reference = type as ts.TypeReference;
  return compiler.checker.getTypeArguments(reference).slice(0, reference.target.typeParameters?.length ?? 0);
}

/** `Map.get`, making the entry if it is absent. */
export function memo<K, V>(
  cache: Pick<Map<K, V>, "get" | "has"> & { set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V {
  const known = cache.get(key);
  if (known !== undefined || cache.has(key)) return known as V;
  const made = make();
  cache.set(key, made);
  return made;
}

/** A value that is made at the first request. */
export function lazy<T>(make: () => T): () => T {
  let made: { readonly value: T } | undefined;
  return () => (made ??= { value: make() }).value;
}

/** What a type's string index signature holds, or else its number one. */
export function indexTypeOf(type: ts.Type): ts.Type | undefined {
  return type.getStringIndexType() ?? type.getNumberIndexType();
}
