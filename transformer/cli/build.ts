import type ts from "typescript";
import { readConfig, withReferences } from "../hosts/load-compiler.js";
import { mustForce, withOwnBuildInfo } from "./build-info.js";
import { builderFactory, emit, watch } from "./drive.js";
import { answerInquiry } from "./inquiries.js";
import { Session } from "./session.js";

/** "Compiler option '--outDir' may not be used with '--build'." */
const ONLY_WITHOUT_BUILD = 5094;

export function build(args: string[]): number | undefined {
  const session = new Session(args);
  if (answerInquiry(session)) return 0;
  const configs = session.readConfigs();
  const [config] = configs as [ts.ParsedCommandLine];
  const isSolution =
    session.buildOptions !== undefined || (config.projectReferences?.length && !config.options.listFilesOnly);
  if (isSolution) return buildSolution(session, configs);
  if (config.options.watch) return watch(session, config, session.overrides);

  const { options } = config;
  const isIncremental = options.incremental === true || options.composite === true;
  const host = session.ts;
  const compilerHost = host.createIncrementalCompilerHost(
    options,
    isIncremental ? withOwnBuildInfo(session, configs) : session.sys,
  );
  const { program, project } = session.createProgram(config, compilerHost, isIncremental);
  if (!isIncremental) return emit(session, program, project);
  const earlier = host.readBuilderProgram(options, compilerHost);
  const errors = program.getConfigFileParsingDiagnostics();
  return emit(
    session,
    host.createEmitAndSemanticDiagnosticsBuilderProgram(program, compilerHost, earlier, errors),
    project,
  );
}

function buildSolution(session: Session, configs: readonly ts.ParsedCommandLine[]): number | undefined {
  const { ts: host, internals, report, isPretty } = session;
  const given = Object.keys(session.commandLine.options).filter((name) => name !== "project");
  const { errors } = internals.parseBuildCommand(given.map((name) => `--${name}`));
  const refused = errors.filter(({ code }) => code === ONLY_WITHOUT_BUILD);
  if (refused.length > 0) session.fail(refused);

  // The builder reports a reference that cannot be read.
  const read = (path: string): ts.ParsedCommandLine | undefined =>
    readConfig(session, path, session.overrides, () => undefined);
  const all = configs.flatMap((config) => withReferences(session, config, read));
  const sys = withOwnBuildInfo(session, all);
  const options = {
    ...session.overrides,
    ...(mustForce(session, all) && { force: true }),
    ...session.buildOptions,
  } as ts.BuildOptions;
  const projects = configs.map((config) => config.options.configFilePath as string);
  const createProgram = builderFactory(session);
  const reportStatus = host.createBuilderStatusReporter(sys, isPretty);
  if (options.watch) {
    const reportWatching = internals.createWatchStatusReporter(sys, isPretty);
    const watchHost = host.createSolutionBuilderWithWatchHost(sys, createProgram, report, reportStatus, reportWatching);
    host.createSolutionBuilderWithWatch(watchHost, projects, options, session.commandLine.watchOptions).build();
    return undefined;
  }
  const builderHost = host.createSolutionBuilderHost(sys, createProgram, report, reportStatus, session.reportSummary);
  const builder = host.createSolutionBuilder(builderHost, projects, options);
  return options.clean ? builder.clean() : builder.build();
}
