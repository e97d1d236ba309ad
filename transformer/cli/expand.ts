import { dirname, resolve } from "node:path";
import { withReferences } from "../hosts/load-compiler.js";
import { describeBoxings } from "./boxings.js";
import { describeLayouts } from "./layouts.js";
import { Session } from "./session.js";
import { UsageError } from "./usage-error.js";

/** Prints a file as JavaScript with the plugin's code in it, and then the layouts of its packed classes and the optimiser's notes. */
export function expand(args: string[]): number {
  const session = new Session(args);
  const { ts: host, sys } = session;
  const [given, ...others] = session.commandLine.fileNames;
  if (given === undefined || others.length > 0) throw new UsageError("expand takes one file: derive-trace expand FILE");
  const path = resolve(given).replaceAll("\\", "/");
  if (!sys.fileExists(path)) throw new UsageError(`There is no file ${given}.`);

  // Nothing is lowered and no module is converted, so that what is left to see is the plugin's work.
  const silenced = {
    noEmit: false,
    noEmitOnError: false,
    emitDeclarationOnly: false,
    sourceMap: false,
    inlineSourceMap: false,
  };
  const nearest = session.readConfig(session.configPath(dirname(path)));
  const configs = withReferences(session, nearest, (other) => session.readConfig(other));
  const config = configs.findLast(({ fileNames }) => fileNames.includes(path)) ?? nearest;
  const modern = {
    target: host.ScriptTarget.ESNext,
    module: host.ModuleKind.Preserve,
    moduleResolution: host.ModuleResolutionKind.Bundler,
  };
  const options = Object.assign(config.options, silenced, modern);
  const { program, project } = session.programForReading({
    ...config,
    options,
    fileNames: [...new Set([...config.fileNames, path])],
  });

  const file = program.getSourceFile(path);
  if (file === undefined || file.isDeclarationFile) throw new UsageError(`${given} is not a TypeScript source file.`);
  const errors = [...program.getSyntacticDiagnostics(file), ...(project?.diagnostics(file) ?? [])];
  if (errors.length > 0) session.fail(errors);
  program.emit(file, (name, text) => void (/\.[cm]?jsx?$/.test(name) && sys.write(text)));
  const notes = project
    ? [...describeLayouts(project.reading, file), ...describeBoxings(project.boxingsIn(file), file)]
    : [];
  for (const line of notes) sys.write(line + sys.newLine);
  return 0;
}
