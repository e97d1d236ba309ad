import { join, resolve } from "node:path";
import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { type CommandLineInternals, commandLineInternals, readSourcesOfReferences } from "../compiler/internals.js";
import { optionsIn } from "../compiler/options.js";
import { loadCompiler, readConfig, type Toolchain } from "../hosts/load-compiler.js";
import { patchProgram } from "../hosts/patch-program.js";
import type { Project } from "../pipeline/project.js";
import { parseArguments } from "./arguments.js";
import { UsageError } from "./usage-error.js";

/** One run of the command line: its compiler, its options, and its way of printing. */
export class Session implements Toolchain {
  readonly ts: TypeScript;
  readonly sys: ts.System;
  readonly internals: CommandLineInternals;
  readonly commandLine: ts.ParsedCommandLine;
  readonly buildOptions: ts.BuildOptions | undefined;
  isPretty: boolean;

  constructor(args: readonly string[]) {
    const project = args[args.findIndex((word) => word === "-p" || word === "--project") + 1];
    const toolchain = loadCompiler(resolve(project !== undefined && project !== args[0] ? project : "."));
    this.ts = toolchain.ts;
    this.sys = toolchain.sys;
    this.internals = commandLineInternals(this.ts);
    ({ commandLine: this.commandLine, buildOptions: this.buildOptions } = parseArguments(toolchain, args));
    const { locale } = this.commandLine.options;
    if (locale) this.ts.validateLocaleAndSetLanguage(locale, this.sys, this.commandLine.errors);
    this.isPretty = this.prettyUnder(this.commandLine.options);
    if (this.commandLine.errors.length > 0) this.fail(this.commandLine.errors);
  }

  readonly report = (diagnostic: ts.Diagnostic): void =>
    this.internals.createDiagnosticReporter(this.sys, this.isPretty)(diagnostic);

  readonly reportSummary: ts.ReportEmitErrorSummary = (count, files) => {
    if (this.isPretty) this.sys.write(this.internals.getErrorSummaryText(count, files, this.sys.newLine, this.sys));
  };

  fail(diagnostics: readonly ts.Diagnostic[]): never {
    diagnostics.forEach(this.report);
    throw new UsageError("");
  }

  /** As `-p` says, or else the nearest above `from`. */
  configPath(from: string = this.sys.getCurrentDirectory(), given = this.commandLine.options.project): string {
    const { ts: host, sys } = this;
    const refuse = (code: number, messageText: string): never =>
      this.fail([
        {
          category: host.DiagnosticCategory.Error,
          code,
          messageText,
          file: undefined,
          start: undefined,
          length: undefined,
        },
      ]);
    if (given === undefined) {
      return (
        host.findConfigFile(from, sys.fileExists) ??
        refuse(5081, `Cannot find a tsconfig.json file at the current directory: ${from}.`)
      );
    }
    const isFolder = sys.directoryExists(given);
    const path = isFolder ? join(given, "tsconfig.json") : given;
    if (sys.fileExists(path)) return resolve(path).replaceAll("\\", "/");
    return isFolder
      ? refuse(5057, `Cannot find a tsconfig.json file at the specified directory: '${given}'.`)
      : refuse(5058, `The specified path does not exist: '${given}'.`);
  }

  /** The options of the command line, with its paths made absolute, since those of a tsconfig.json are. */
  get overrides(): ts.CompilerOptions {
    return this.internals.convertToOptionsWithAbsolutePaths(this.commandLine.options, (path) =>
      resolve(path).replaceAll("\\", "/"),
    );
  }

  /** From the projects that are named, or as `tsc` does from the files on the command line. */
  readConfigs(forced: ts.CompilerOptions = {}): ts.ParsedCommandLine[] {
    const { fileNames, options } = this.commandLine;
    const overrides = { ...this.overrides, ...forced };
    if (fileNames.length === 0) return [this.readConfig(this.configPath(), overrides)];
    if (options.project !== undefined) throw new UsageError("Name a project with -p, or source files, but not both.");
    if (this.buildOptions === undefined) return [{ fileNames, options: overrides, errors: [] }];
    return fileNames.map((project) => this.readConfig(this.configPath(undefined, project), overrides));
  }

  readConfig(path: string, overrides: ts.CompilerOptions = this.overrides): ts.ParsedCommandLine {
    const config = readConfig(this, path, overrides, (diagnostic) => this.fail([diagnostic])) as ts.ParsedCommandLine;
    this.isPretty = this.prettyUnder({ ...config.options, ...this.commandLine.options });
    return config;
  }

  /** With the plugin built in. A referenced project is read from its sources, so it need not have been built. */
  programForReading(config: ts.ParsedCommandLine): { program: ts.Program; project: Project | undefined } {
    const host = this.ts.createIncrementalCompilerHost(config.options, this.sys);
    readSourcesOfReferences(host);
    return this.createProgram(config, host, false);
  }

  createProgram(
    config: ts.ParsedCommandLine,
    host: ts.CompilerHost,
    isForBuilder: boolean,
  ): { program: ts.Program; project: Project | undefined } {
    const { fileNames: rootNames, options, projectReferences } = config;
    const configFileParsingDiagnostics = this.ts.getConfigFileParsingDiagnostics(config);
    host.jsDocParsingMode = this.ts.JSDocParsingMode.ParseForTypeErrors;
    const program = this.ts.createProgram({
      rootNames,
      options,
      projectReferences,
      host,
      configFileParsingDiagnostics,
    });
    return { program, project: patchProgram(this.ts, program, optionsIn(options), isForBuilder) };
  }

  private prettyUnder(options: ts.CompilerOptions): boolean {
    const byDefault = this.sys.writeOutputIsTTY?.() === true && !process.env.NO_COLOR;
    return typeof options.pretty === "boolean" ? options.pretty : byDefault;
  }
}
