import type ts from "typescript";
import { changesFile, generatedText } from "../../code/plan.js";
import { memo } from "../../compiler/compiler.js";
import { optionDiagnostics, type Options } from "../../compiler/options.js";
import { Project } from "../../pipeline/project.js";
import type { Toolchain } from "../load-compiler.js";
import { isOwn, packageDependencies, typeDependencies } from "./dependencies.js";
import { emitModule, type Format, type Output } from "./emit-module.js";
import { type Message, messageOf } from "./messages.js";
import { stampOf } from "./paths.js";
import { type HostTraits, optionsForHost } from "./settings.js";

export interface Compiled {
  readonly file: ts.SourceFile;
  readonly errors: readonly Message[];
  readonly advice: readonly Message[];
  /** Whether the plugin has anything to do to the file. */
  readonly isChanged: boolean;
  /** The user's files that declare the types which this one uses, and its configuration. */
  dependencies(): string[];
  /** All else that can change this file's output: any of the user's files can make a subtype, and a package can be upgraded. */
  influences(): string[];
  emit(format: Format): Output;
}

/** One tsconfig.json's Program, shared by all the modules of a build and kept from one rebuild to the next. */
export class Compilation {
  readonly compilerOptions: ts.CompilerOptions;
  private readonly host: ts.CompilerHost;
  private readonly parsed = new Map<string, { file: ts.SourceFile | undefined; stamp: string }>();
  /** Text that an earlier plugin gave for a file, in place of what is on disk. */
  private readonly overlays = new Map<string, string>();
  private readonly extraRoots = new Set<string>();
  /** The generated code of each module that has been compiled, and the Program in which that was last seen to hold. */
  private readonly served = new Map<string, string>();
  private lastCompared: ts.Program | undefined;
  private current: { program: ts.Program; project: Project } | undefined;

  constructor(
    readonly toolchain: Toolchain,
    public config: ts.ParsedCommandLine,
    private readonly options: Options,
    traits: HostTraits,
  ) {
    this.compilerOptions = optionsForHost(toolchain.ts, config.options, traits);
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
    for (const path of this.editedFiles()) this.forget(path);
  }

  /** Those that have changed on disk since they were read. */
  editedFiles(): string[] {
    return [...this.parsed].flatMap(([path, { stamp }]) => (stamp === stampOf(path) ? [] : [path]));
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
    this.include(path);
    const { program, project } = this.update();
    const file = program.getSourceFile(path);
    if (file === undefined) throw new Error(`derive-trace could not add ${path} to its TypeScript program.`);
    const syntactic = program.getSyntacticDiagnostics(file);
    const configErrors = [
      ...host.getConfigFileParsingDiagnostics(this.config).filter(({ code }) => !HARMLESS_CONFIG_ERRORS.includes(code)),
      ...optionDiagnostics(host, this.options),
    ];
    this.served.set(path, fingerprintOf(project, file));
    const errors = [...configErrors, ...(syntactic.length > 0 ? syntactic : project.diagnostics(file))];
    const others = (): ts.SourceFile[] =>
      program.getSourceFiles().filter((each) => each !== file && isOwn(program, each));
    return {
      file,
      errors: errors.map((error) => messageOf(host, error, "error")),
      advice: syntactic.length > 0 ? [] : project.advice(file).map((each) => messageOf(host, each, "advice")),
      isChanged: changesFile(project.planOf(file)),
      dependencies: () => [...typeDependencies(host, program, file), ...this.configFiles],
      influences: () => [
        ...(project.dependsOnAllFiles(file) ? others().map(({ fileName }) => fileName) : []),
        ...packageDependencies(program),
      ],
      emit: (format) => emitModule(host, program, project, file, format),
    };
  }

  /** A test or a script is often outside the tsconfig's `include`, and a workspace package outside its folder. */
  include(path: string): void {
    if (this.extraRoots.has(path) || this.config.fileNames.includes(path)) return;
    const program = this.current?.program;
    const known = program?.getSourceFile(path);
    if (known !== undefined && !program?.isSourceFileFromExternalLibrary(known)) return;
    this.extraRoots.add(path);
    this.current = undefined;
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

  update(): { program: ts.Program; project: Project } {
    if (this.current !== undefined) return this.current;
    const { ts: host, sys } = this.toolchain;
    // Without project references, so that a referenced project is read from its sources, built or not.
    const rootNames = [...this.config.fileNames, ...[...this.extraRoots].filter(sys.fileExists)];
    const program = host.createProgram({ rootNames, options: this.compilerOptions, host: this.host });
    return (this.current = { program, project: new Project(host, program, this.options) });
  }

  private get configFiles(): string[] {
    const configFile = this.config.options.configFile as ts.TsConfigSourceFile | undefined;
    return configFile ? [configFile.fileName, ...(configFile.extendedSourceFiles ?? [])] : [];
  }
}

function fingerprintOf(project: Project, file: ts.SourceFile): string {
  return generatedText(project.planOf(file)).join("\0");
}

/** "No inputs were found" and "The 'files' list is empty": the bundler says what the inputs are. */
const HARMLESS_CONFIG_ERRORS = [18002, 18003];
