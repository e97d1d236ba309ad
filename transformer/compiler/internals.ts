import type ts from "typescript";
import type { TypeScript } from "./compiler.js";

// Every use of the compiler beyond its published API is in this file.

/** The key type of a mapped type, such as the `K` of `Record<K, V>`. Its members must have been resolved. */
export function mappedKeyType(type: ts.Type): ts.Type | undefined {
  return (type as { constraintType?: ts.Type }).constraintType;
}

export function isThisType(type: ts.Type): boolean {
  return (type as { isThisType?: boolean }).isThisType === true;
}

/** The parser marks all that a `declare` or a declaration file contains. */
export function isInAmbientContext(host: TypeScript, node: ts.Node): boolean {
  return (node.flags & (host.NodeFlags as unknown as { Ambient: number }).Ambient) !== 0;
}

/** What the binder has declared directly in a block, a loop or a function. */
export function localIn(scope: ts.Node, name: ts.__String): ts.Symbol | undefined {
  return (scope as { locals?: ts.SymbolTable }).locals?.get(name);
}

/** The checker has two types for `true`, and publishes only one. */
export function isTrueType(type: ts.Type): boolean {
  return (type as { intrinsicName?: string }).intrinsicName === "true";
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

/** For the signature of a call of a union, the signature of each arm. */
export function signaturesBehind(signature: ts.Signature): readonly ts.Signature[] | undefined {
  const { compositeSignatures, target } = signature as { compositeSignatures?: ts.Signature[]; target?: ts.Signature };
  return compositeSignatures ?? (target && signaturesBehind(target));
}

/** The files that a file imports in any way. With `mayLoad`, less those that it is sure to import only for types. */
export function importedModules(
  host: TypeScript,
  program: ts.Program,
  file: ts.SourceFile,
  mayLoad = false,
): ts.SourceFile[] {
  const isForTypes = ({ parent }: ts.Node): boolean =>
    host.isImportDeclaration(parent) && parent.importClause?.isTypeOnly === true;
  const specifiers = specifiersIn(file).filter((each) => !mayLoad || !isForTypes(each));
  const checker = program.getTypeChecker();
  return specifiers.flatMap(
    (specifier) => checker.getSymbolAtLocation(specifier)?.declarations?.filter(host.isSourceFile) ?? [],
  );
}

/** An option for a Program whose output goes to no file. */
export const SKIP_OUTPUT_CHECK: ts.CompilerOptions = { suppressOutputPathCheck: true };

/** What a file imports by a literal name, in any way. */
export function specifiersIn(file: ts.SourceFile): readonly ts.StringLiteralLike[] {
  return (file as { imports?: readonly ts.StringLiteralLike[] }).imports ?? [];
}

/** The editor's way with project references. Only the type of watch hosts declares it. */
export function readSourcesOfReferences(host: ts.CompilerHost): void {
  Object.assign(host, { useSourceOfProjectReferenceRedirect: () => true });
}

/** The parts of `tsc` itself, so that the command line prints and exits exactly as it does. */
export interface CommandLineInternals {
  createDiagnosticReporter(sys: ts.System, isPretty: boolean): ts.DiagnosticReporter;
  createWatchStatusReporter(sys: ts.System, isPretty: boolean): ts.WatchStatusReporter;
  getErrorSummaryText(
    count: number,
    files: readonly (ts.ReportFileInError | undefined)[],
    newLine: string,
    sys: ts.System,
  ): string;
  convertToOptionsWithAbsolutePaths(
    options: ts.CompilerOptions,
    toAbsolute: (path: string) => string,
  ): ts.CompilerOptions;
  parseBuildCommand(args: readonly string[]): { buildOptions: ts.BuildOptions; errors: ts.Diagnostic[] };
  emitFilesAndReportErrorsAndGetExitStatus(
    program: ts.Program | ts.BuilderProgram,
    report: ts.DiagnosticReporter,
    write: (line: string) => void,
    reportSummary: ts.ReportEmitErrorSummary,
    writeFile?: ts.WriteFileCallback,
  ): number;
}

export function commandLineInternals(host: TypeScript): CommandLineInternals {
  return host as unknown as CommandLineInternals;
}

/** VS Code asks for fixes only for the codes that the compiler itself lists, so a plugin must add to that list. */
export function declareFixable(host: TypeScript, errorCodes: readonly number[]): void {
  const { codefix } = host as { codefix?: { registerCodeFix(fix: object): void } };
  if (host.getSupportedCodeFixes().includes(String(errorCodes[0]))) return;
  codefix?.registerCodeFix({ errorCodes, getCodeActions: () => undefined });
}

/** What `--showConfig` prints. */
export function convertToTSConfig(host: TypeScript, config: ts.ParsedCommandLine, sys: ts.System): unknown {
  const path = config.options.configFilePath ?? `${sys.getCurrentDirectory()}/tsconfig.json`;
  return (host as unknown as { convertToTSConfig(...args: unknown[]): unknown }).convertToTSConfig(config, path, sys);
}

/** A builder that was read from disk has no Program, and its public method throws. */
export function programOfBuilder(builder: ts.BuilderProgram): ts.Program | undefined {
  return (builder as { getProgramOrUndefined?: () => ts.Program | undefined }).getProgramOrUndefined?.();
}

/** The checker numbers its types as it makes them. */
export function creationOrderOf(type: ts.Type): number {
  return (type as ts.Type & { readonly id: number }).id;
}

/** Has the printer break the line before an operand. */
export function startOnNewLine<T extends ts.Node>(host: TypeScript, node: T): T {
  return (host as unknown as { setStartsOnNewLine(node: T, value: boolean): T }).setStartsOnNewLine(node, true);
}
