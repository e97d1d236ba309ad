import type ts from "typescript";
import { type Compiler, objectFlagsOf } from "../compiler/compiler.js";

export type BuiltinKind = "empty" | "array" | "map" | "set" | "weak" | "promise" | "iterator" | "function" | "anything";

const NAMES: Readonly<Record<BuiltinKind, string>> = {
  empty: `Date RegExp URL URLSearchParams ArrayBuffer SharedArrayBuffer DataView ArrayBufferView Buffer
    Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array
    Float16Array Float32Array Float64Array BigInt64Array BigUint64Array String Number Boolean BigInt Symbol`,
  array: "Array ReadonlyArray",
  map: "Map ReadonlyMap",
  set: "Set ReadonlySet",
  weak: "WeakMap WeakSet WeakRef",
  promise: "Promise PromiseLike",
  iterator: "Iterator AsyncIterator AsyncIterable",
  function: "Function",
  anything: "Object",
};

const KINDS = new Map(
  Object.entries(NAMES).flatMap(([kind, names]) =>
    names.split(/\s+/).map((name) => [name, kind as BuiltinKind] as const),
  ),
);

const NODE_TYPES = /[\\/](@types[\\/]node|undici-types)[\\/]/;

/** Whether the platform declares the symbol: the standard libraries, or Node's types. */
export function isPlatformSymbol(compiler: Compiler, symbol: ts.Symbol | undefined): boolean {
  return (symbol?.declarations ?? []).some((declaration) => isPlatformFile(compiler, declaration.getSourceFile()));
}

export function isPlatformFile({ program }: Compiler, file: ts.SourceFile): boolean {
  if (!file.isDeclarationFile) return false;
  return program.isSourceFileDefaultLibrary(file) || file.hasNoDefaultLib || NODE_TYPES.test(file.fileName);
}

export function builtinKindOf(compiler: Compiler, type: ts.Type): BuiltinKind | undefined {
  const symbol = type.getSymbol();
  const kind = symbol && KINDS.get(symbol.name);
  const isInstance =
    objectFlagsOf(compiler, type) & (compiler.ts.ObjectFlags.ClassOrInterface | compiler.ts.ObjectFlags.Reference);
  return kind !== undefined && isInstance && isPlatformSymbol(compiler, symbol) ? kind : undefined;
}

/** The built-in that an interface or a class extends, however indirectly. */
export function inheritedBuiltinKindOf(compiler: Compiler, type: ts.Type): BuiltinKind | undefined {
  const types = new Set([type]);
  for (const current of types) {
    const kind = builtinKindOf(compiler, current);
    if (kind !== undefined && kind !== "anything") return kind;
    const target = (current as Partial<ts.TypeReference>).target ?? current;
    if (target.isClassOrInterface()) for (const base of compiler.checker.getBaseTypes(target)) types.add(base);
  }
  return undefined;
}

/** What an array, Map or Set holds, read from its members so that it works for their subtypes too. */
export function collectionArguments({ ts: host, checker }: Compiler, type: ts.Type): (ts.Type | undefined)[] {
  const indexed = checker.getIndexTypeOfType(type, host.IndexKind.Number);
  if (indexed !== undefined) return [indexed];
  const firstParameters = (callable: ts.Type | undefined): ts.Type[] =>
    callable?.getCallSignatures()[0]?.parameters.map((parameter) => checker.getTypeOfSymbol(parameter)) ?? [];
  const forEach = type.getProperty("forEach");
  const [callback] = firstParameters(forEach && checker.getTypeOfSymbol(forEach));
  const [value, key] = firstParameters(callback);
  return [value, key];
}

/** A native promise, or a library's own kind. */
export function isThenable(type: ts.Type): boolean {
  return type.getProperty("then") !== undefined;
}

/** With inserted roots, one holds what it is given as a closure holds its captures. */
export function isDisposableStack(compiler: Compiler, { symbol }: ts.Type): boolean {
  return /^(Async)?DisposableStack$/.test(symbol?.name) && isPlatformSymbol(compiler, symbol);
}
