import { convertToTSConfig } from "../compiler/internals.js";
import type { Session } from "./session.js";
import { UsageError } from "./usage-error.js";

/** These measure `tsc` itself, whose own driver is not the one that runs here. */
const PROFILING = ["diagnostics", "extendedDiagnostics", "generateTrace", "generateCpuProfile"];

/** Deals with the options of `tsc` that ask about it, and compile nothing. Returns whether there was one. */
export function answerInquiry(session: Session): boolean {
  const { ts: host, sys } = session;
  const { options } = session.commandLine;
  if (options.init) throw new UsageError('To create a tsconfig.json, use "derive-trace init".');
  if (options.help || options.all) throw new UsageError('For the options, see "derive-trace --help" and "tsc --all".');
  for (const name of PROFILING.filter((each) => options[each]))
    console.error(`derive-trace: --${name} has no effect here. Use it with tspc, from ts-patch.`);
  if (options.version) sys.write(`Version ${host.version}${sys.newLine}`);
  if (options.showConfig && !options.version) {
    for (const config of session.readConfigs()) {
      if (config.errors.length > 0) session.fail(config.errors);
      sys.write(JSON.stringify(convertToTSConfig(host, config, sys), undefined, 4) + sys.newLine);
    }
  }
  return options.version === true || options.showConfig === true;
}
