import type ts from "typescript";
import { programOfBuilder } from "../compiler/internals.js";
import { optionsIn } from "../compiler/options.js";
import { withReferences } from "../hosts/load-compiler.js";
import { patchProgram } from "../hosts/patch-program.js";
import type { Project } from "../pipeline/project.js";
import { Session, UsageError } from "./session.js";

type Builder = ts.EmitAndSemanticDiagnosticsBuilderProgram;

export function build(args: string[]): number | undefined {
  const session = new Session(args);
  const config = configOf(session, {});
  if (config.projectReferences?.length || session.buildFlags.length > 0) return buildSolution(session, config);
  if (config.options.watch) return watch(session, config, session.overrides);

  const { ts: host, sys } = session;
  const { options } = config;
  const compilerHost = host.createIncrementalCompilerHost(options, sys);
  const isIncremental = options.incremental === true || options.composite === true;
  const { program, project } = session.createProgram(config, compilerHost, isIncremental);
  if (!isIncremental) return emit(session, program, project);
  const earlier = host.readBuilderProgram(options, compilerHost);
  return emit(
    session,
    host.createEmitAndSemanticDiagnosticsBuilderProgram(
      program,
      compilerHost,
      earlier,
      program.getConfigFileParsingDiagnostics(),
    ),
    project,
  );
}

export function check(args: string[]): number | undefined {
  const session = new Session(args);
  const config = configOf(session, { noEmit: true });
  const overrides = { ...session.overrides, noEmit: true };
  const configs = withReferences(session, config, (path) => session.readConfig(path, overrides));
  if (config.options.watch)
    return void configs
      .filter(({ fileNames }) => fileNames.length > 0)
      .forEach((each) => watch(session, each, overrides));

  // A file of a referenced project is in the program of each project that uses it, and is reported once.
  const printed = new Set<string>();
  const report = (diagnostic: ts.Diagnostic): void => {
    const key = `${diagnostic.file?.fileName} ${diagnostic.start} ${session.ts.flattenDiagnosticMessageText(diagnostic.messageText, "")}`;
    if (!printed.has(key)) session.report(diagnostic);
    printed.add(key);
  };
  const statuses = configs.map((each) => {
    const { program, project } = session.programForReading(each);
    return emit(session, program, project, report, () => undefined);
  });
  return Math.max(...statuses);
}

/** From tsconfig.json, or as `tsc` does from the files on the command line. */
function configOf(session: Session, forced: ts.CompilerOptions): ts.ParsedCommandLine {
  const { fileNames, options } = session.commandLine;
  const overrides = { ...session.overrides, ...forced };
  if (fileNames.length === 0) return session.readConfig(session.configPath(), overrides);
  if (options.project !== undefined || session.buildFlags.length > 0)
    throw new UsageError("Name a project with -p, or source files, but not both.");
  return { fileNames, options: overrides, errors: [] };
}

function emit(
  session: Session,
  program: ts.Program | Builder,
  project: Project | undefined,
  report = session.report,
  writeFile?: ts.WriteFileCallback,
): number {
  const summarise: ts.ReportEmitErrorSummary = (count, files) => {
    project?.advice().forEach(report);
    session.reportSummary(count, files);
  };
  const write = (line: string): void => session.sys.write(line + session.sys.newLine);
  return session.internals.emitFilesAndReportErrorsAndGetExitStatus(program, report, write, summarise, writeFile);
}

/** The plugin goes in between the Program and its builder, which then sees the plugin's versions of the files. */
function builderFactory(session: Session): ts.CreateProgram<Builder> {
  const { ts: host } = session;
  return (rootNames = [], options = {}, compilerHost, earlier, configFileParsingDiagnostics, projectReferences) => {
    const oldProgram = earlier && programOfBuilder(earlier);
    const program = host.createProgram({
      rootNames,
      options,
      host: compilerHost,
      oldProgram,
      configFileParsingDiagnostics,
      projectReferences,
    });
    patchProgram(host, program, optionsIn(options))?.advice().forEach(session.report);
    return host.createEmitAndSemanticDiagnosticsBuilderProgram(
      program,
      compilerHost as ts.CompilerHost,
      earlier,
      configFileParsingDiagnostics,
    );
  };
}

function watch(session: Session, config: ts.ParsedCommandLine, overrides: ts.CompilerOptions): undefined {
  const { ts: host, sys, internals, report } = session;
  const reportStatus = internals.createWatchStatusReporter(sys, session.isPretty);
  const path = config.options.configFilePath as string | undefined;
  const createProgram = builderFactory(session);
  if (path === undefined) {
    host.createWatchProgram(
      host.createWatchCompilerHost(config.fileNames, config.options, sys, createProgram, report, reportStatus),
    );
  } else {
    const watchHost = host.createWatchCompilerHost(
      path,
      overrides,
      sys,
      createProgram,
      report,
      reportStatus,
      session.commandLine.watchOptions,
    );
    const isCheck = overrides.noEmit === true;
    host.createWatchProgram(
      isCheck
        ? Object.assign(watchHost, { useSourceOfProjectReferenceRedirect: () => true, writeFile: () => undefined })
        : watchHost,
    );
  }
}

function buildSolution(session: Session, config: ts.ParsedCommandLine): number | undefined {
  const { ts: host, sys, internals, report, buildFlags } = session;
  const { buildOptions } = internals.parseBuildCommand(
    buildFlags.filter((flag) => flag !== "-b" && flag !== "--build"),
  );
  const given = Object.keys(session.commandLine.options).filter((name) => name !== "project");
  const { errors } = internals.parseBuildCommand(given.map((name) => `--${name}`));
  const refused = errors.filter(({ code }) => code === ONLY_WITHOUT_BUILD);
  if (refused.length > 0) session.fail(refused);
  const options = { ...session.overrides, ...buildOptions } as ts.BuildOptions;

  const projects = [config.options.configFilePath as string];
  const createProgram = builderFactory(session);
  const reportStatus = host.createBuilderStatusReporter(sys, session.isPretty);
  if (options.watch) {
    const watchHost = host.createSolutionBuilderWithWatchHost(
      sys,
      createProgram,
      report,
      reportStatus,
      internals.createWatchStatusReporter(sys, session.isPretty),
    );
    host.createSolutionBuilderWithWatch(watchHost, projects, options, session.commandLine.watchOptions).build();
    return undefined;
  }
  const builder = host.createSolutionBuilder(
    host.createSolutionBuilderHost(sys, createProgram, report, reportStatus, session.reportSummary),
    projects,
    options,
  );
  return options.clean ? builder.clean() : builder.build();
}

/** "Compiler option '--outDir' may not be used with '--build'." */
const ONLY_WITHOUT_BUILD = 5094;
