import type ts from "typescript";
import { programOfBuilder } from "../compiler/internals.js";
import { optionsIn } from "../compiler/options.js";
import { patchProgram } from "../hosts/patch-program.js";
import type { Project } from "../pipeline/project.js";
import { withOwnBuildInfo } from "./build-info.js";
import type { Session } from "./session.js";

// The ways of driving the compiler that `build` and `check` share.

type Builder = ts.EmitAndSemanticDiagnosticsBuilderProgram;

export function emit(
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
export function builderFactory(session: Session): ts.CreateProgram<Builder> {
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

export function watch(session: Session, config: ts.ParsedCommandLine, overrides: ts.CompilerOptions): undefined {
  const { ts: host, internals, report } = session;
  const sys =
    config.options.incremental || config.options.composite ? withOwnBuildInfo(session, [config]) : session.sys;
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
