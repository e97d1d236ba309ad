import type ts from "typescript";

// Every use of the compiler beyond its published API is in this file.

/** The key type of a mapped type, such as the `K` of `Record<K, V>`. Its members must have been resolved. */
export function mappedKeyType(type: ts.Type): ts.Type | undefined {
  return (type as { constraintType?: ts.Type }).constraintType;
}

export function isThisType(type: ts.Type): boolean {
  return (type as { isThisType?: boolean }).isThisType === true;
}

type FileDiagnostics = (file: ts.SourceFile, cancellationToken?: ts.CancellationToken) => readonly ts.Diagnostic[];

/** Incremental and watch builders ask for a file's errors through this method, not `getSemanticDiagnostics`. */
export function wrapBuilderDiagnostics(
  program: ts.Program,
  wrap: (original: FileDiagnostics) => FileDiagnostics,
): void {
  const internal = program as { getBindAndCheckDiagnostics?: FileDiagnostics };
  if (internal.getBindAndCheckDiagnostics)
    internal.getBindAndCheckDiagnostics = wrap(internal.getBindAndCheckDiagnostics);
}

const VERSION_SEPARATOR = "+derive-trace:";

/** Builders redo a file when its version changes. Only their files have one. */
export function hasVersion(file: ts.SourceFile): boolean {
  return typeof (file as { version?: unknown }).version === "string";
}

/** Replaces the suffix from an earlier build: watch mode reuses source files. */
export function setVersionSuffix(file: ts.SourceFile, suffix: string | undefined): void {
  const versioned = file as unknown as { version: string };
  const [ofText = ""] = versioned.version.split(VERSION_SEPARATOR);
  versioned.version = suffix === undefined ? ofText : ofText + VERSION_SEPARATOR + suffix;
}

/** The sixth argument of `emit` asks for declarations only to compare them, and must not be refused for errors. */
export function isForcedDeclarationEmit(extraArguments: readonly unknown[]): boolean {
  return extraArguments[0] === true;
}

/** Cuts a freshly parsed node loose from its text, so that it prints and transforms like one from the factory. */
export function markSynthesized(node: ts.Node, synthesizedFlag: ts.NodeFlags): void {
  const mutable = node as { flags: ts.NodeFlags; pos: number; end: number };
  mutable.flags |= synthesizedFlag;
  mutable.pos = mutable.end = -1;
}

interface TypeMapper {
  readonly target?: ts.Type;
  readonly targets?: readonly ts.Type[];
}

/** The type parameters of the signature that a call resolved to, and their arguments, whether written or inferred. */
export function typeArgumentsOfCall(signature: ts.Signature): {
  parameters: readonly ts.Type[];
  args: readonly ts.Type[];
} {
  const { target, mapper } = signature as { target?: ts.Signature; mapper?: TypeMapper };
  return { parameters: target?.typeParameters ?? [], args: mapper?.targets ?? (mapper?.target ? [mapper.target] : []) };
}
