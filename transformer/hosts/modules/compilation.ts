import { statSync } from "node:fs";
import type ts from "typescript";
import { changesFile, generatedText } from "../../code/plan.js";
import { memo } from "../../compiler/compiler.js";
import { importedModules } from "../../compiler/internals.js";
import { optionDiagnostics, type Options } from "../../compiler/options.js";
import { Project } from "../../pipeline/project.js";
import type { Toolchain } from "../load-compiler.js";

export interface Compiled {
  readonly errors: readonly ts.Diagnostic[];
  readonly advice: readonly ts.Diagnostic[];
  /** Whether the plugin has anything to do to the file. */
  readonly isChanged: boolean;
  /** The user's files that declare the types which this one uses, and its configuration. */
  readonly dependencies: readonly string[];
  /** The user's files that can change this one's visitors, by making a subtype of something that they trace. */
  readonly influences: readonly string[];
  emit(): { code: string; map: string };
}

/** One tsconfig.json's Program, shared by all the modules of a build and kept from one rebuild to the next. */
export class Compilation {
  readonly compilerOptions: ts.CompilerOptions;
  private readonly host: ts.CompilerHost;
  private readonly parsed = new Map<string, { file: ts.SourceFile | undefined; stamp: string }>();
  /** Text that an earlier plugin gave for a file, in place of what is on disk. */
  private readonly overlays = new Map<string, string>();
  private readonly extraRoots = new Set<string>();
  private readonly globals = new WeakMap<ts.SourceFile, boolean>();
  /** The generated code of each module that has been compiled, and the Program in which that was last seen to hold. */
  private readonly served = new Map<string, string>();
  private lastCompared: ts.Program | undefined;
  private current: { program: ts.Program; project: Project } | undefined;

  constructor(
    readonly toolchain: Toolchain,
    private config: ts.ParsedCommandLine,
    private readonly options: Options,
  ) {
    this.compilerOptions = forBundling(toolchain, config.options);
    const host = toolchain.ts.createIncrementalCompilerHost(this.compilerOptions, toolchain.sys);
    const { getSourceFile, readFile } = host;
    this.host = Object.assign(host, {
      jsDocParsingMode: toolchain.ts.JSDocParsingMode.ParseForTypeErrors,
      readFile: (path: string) => this.overlays.get(path) ?? readFile(path),
      getSourceFile: (...args: Parameters<ts.CompilerHost["getSourceFile"]>) =>
        memo(this.parsed, args[0], () => ({ stamp: stampOf(args[0]), file: getSourceFile(...args) })).file,
    });
  }

  /** Forgets each file that has changed on disk. `config` has the same options, and today's list of files. */
  refresh(config: ts.ParsedCommandLine): void {
    if (config.fileNames.join() !== this.config.fileNames.join()) this.current = undefined;
    this.config = config;
    for (const [path, { stamp }] of this.parsed) if (stamp !== stampOf(path)) this.forget(path);
  }

  /** `overlay` is the file's text, if that is not what is on disk. */
  compile(path: string, overlay: string | undefined): Compiled {
    const { ts: host } = this.toolchain;
    if (
      this.overlays.get(path) !== overlay ||
      (this.parsed.has(path) && this.parsed.get(path)?.stamp !== stampOf(path))
    ) {
      this.forget(path);
      if (overlay !== undefined) this.overlays.set(path, overlay);
    }
    // A test or a script is often outside the tsconfig's `include`, and a workspace package outside its folder.
    const known = this.update().program.getSourceFile(path);
    if (known === undefined || this.update().program.isSourceFileFromExternalLibrary(known)) {
      this.extraRoots.add(path);
      this.current = undefined;
    }
    const { program, project } = this.update();
    const file = program.getSourceFile(path);
    if (file === undefined) throw new Error(`derive-trace could not add ${path} to its TypeScript program.`);
    const syntactic = program.getSyntacticDiagnostics(file);
    const configErrors = [
      ...host.getConfigFileParsingDiagnostics(this.config).filter(({ code }) => !HARMLESS_CONFIG_ERRORS.includes(code)),
      ...optionDiagnostics(host, this.options),
    ];
    this.served.set(path, fingerprintOf(project, file));
    return {
      advice: syntactic.length > 0 ? [] : project.advice(file),
      influences: project.dependsOnAllFiles(file)
        ? program
            .getSourceFiles()
            .filter((other) => other !== file && isOwn(program, other))
            .map(({ fileName }) => fileName)
        : [],
      errors: [...configErrors, ...(syntactic.length > 0 ? syntactic : project.diagnostics(file))],
      isChanged: changesFile(project.planOf(file)),
      dependencies: this.dependenciesOf(program, file),
      emit() {
        const output = { code: "", map: "" };
        const write = (name: string, text: string): void =>
          void (output[name.endsWith(".map") ? "map" : "code"] = text);
        program.emit(file, write, undefined, false, { before: [project.transformer(true)] });
        const map = { ...(JSON.parse(output.map) as object), sources: [path], sourceRoot: undefined };
        return { code: output.code.replace(/\/\/# sourceMappingURL=\S*\s*$/, ""), map: JSON.stringify(map) };
      },
    };
  }

  /** The modules whose generated code would now differ from what they were given. Each is reported once. */
  takeOutdated(): string[] {
    if (this.served.size === 0) return [];
    const { program, project } = this.update();
    if (program === this.lastCompared) return [];
    this.lastCompared = program;
    const outdated = [...this.served].flatMap(([path, text]) => {
      const file = program.getSourceFile(path);
      const isSame = file === undefined || !project.dependsOnAllFiles(file) || fingerprintOf(project, file) === text;
      return isSame ? [] : [path];
    });
    for (const path of outdated) this.served.delete(path);
    return outdated;
  }

  /** The source file that an import means. */
  resolve(specifier: string, importer: string): string | undefined {
    const { resolvedModule } = this.toolchain.ts.resolveModuleName(
      specifier,
      importer,
      this.compilerOptions,
      this.host,
    );
    return resolvedModule && !resolvedModule.isExternalLibraryImport ? resolvedModule.resolvedFileName : undefined;
  }

  private forget(path: string): void {
    this.parsed.delete(path);
    this.overlays.delete(path);
    this.current = undefined;
  }

  private update(): { program: ts.Program; project: Project } {
    if (this.current !== undefined) return this.current;
    const { ts: host, sys } = this.toolchain;
    // Without project references, so that a referenced project is read from its sources, built or not.
    const rootNames = [...this.config.fileNames, ...[...this.extraRoots].filter(sys.fileExists)];
    const program = host.createProgram({ rootNames, options: this.compilerOptions, host: this.host });
    return (this.current = { program, project: new Project(host, program, this.options) });
  }

  /** Imports of types alone count, and so do the files that declare globals. */
  private dependenciesOf(program: ts.Program, file: ts.SourceFile): string[] {
    const { ts: host } = this.toolchain;
    const isGlobal = (other: ts.SourceFile): boolean =>
      !host.isExternalModule(other) || /declare global|declareEmptyTrace|implementTrace/.test(other.text);
    const reached = new Set([
      file,
      ...program
        .getSourceFiles()
        .filter((other) => isOwn(program, other) && memo(this.globals, other, () => isGlobal(other))),
    ]);
    for (const current of reached)
      for (const next of importedModules(host, program, current)) if (isOwn(program, next)) reached.add(next);
    reached.delete(file);
    const configFile = this.config.options.configFile as ts.TsConfigSourceFile | undefined;
    return [
      ...[...reached].map(({ fileName }) => fileName),
      ...(configFile ? [configFile.fileName, ...(configFile.extendedSourceFiles ?? [])] : []),
    ];
  }
}

function fingerprintOf(project: Project, file: ts.SourceFile): string {
  return generatedText(project.planOf(file)).join("\0");
}

function isOwn(program: ts.Program, file: ts.SourceFile): boolean {
  return !file.fileName.includes("/node_modules/") && !program.isSourceFileDefaultLibrary(file);
}

/** "No inputs were found" and "The 'files' list is empty": the bundler says what the inputs are. */
const HARMLESS_CONFIG_ERRORS = [18002, 18003];

/** Modules stay as they are written, for the bundler to resolve, and nothing but JavaScript and its map is emitted. */
function forBundling({ ts: host }: Toolchain, options: ts.CompilerOptions): ts.CompilerOptions {
  const isOld = options.target === undefined || options.target < host.ScriptTarget.ES2019;
  return {
    ...options,
    target: isOld ? host.ScriptTarget.ES2022 : options.target,
    useDefineForClassFields:
      options.useDefineForClassFields ?? (options.target !== undefined && isOld ? false : undefined),
    module: host.ModuleKind.Preserve,
    moduleResolution: host.ModuleResolutionKind.Bundler,
    jsx: options.jsx ?? host.JsxEmit.Preserve,
    isolatedModules: true,
    sourceMap: true,
    inlineSources: true,
    ...Object.fromEntries(UNWANTED_OPTIONS.map((name) => [name, undefined])),
  };
}

const UNWANTED_OPTIONS =
  `noEmit noEmitOnError emitDeclarationOnly declaration declarationMap declarationDir composite incremental
  tsBuildInfoFile inlineSourceMap mapRoot sourceRoot outFile outDir rootDir emitBOM rewriteRelativeImportExtensions`.split(
    /\s+/,
  );

function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.mtimeMs} ${stats?.size}`;
}
