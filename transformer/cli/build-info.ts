import { dirname } from "node:path";
import type ts from "typescript";
import type { Toolchain } from "../hosts/load-compiler.js";
import { OWN_MANIFEST, packageAbove } from "../hosts/modules/paths.js";

const STAMP = `{"deriveTrace":${JSON.stringify(packageAbove(dirname(OWN_MANIFEST)).version)},`;

/**
 * A system in which a project is up to date only if this release of the plugin wrote its output. The compiler goes by
 * the times of the sources, and would keep what plain `tsc` wrote. So the build's record is stamped, and reads as missing
 * if it has no stamp, or if any output has been written since.
 */
export function withOwnBuildInfo({ ts: host, sys }: Toolchain, configs: readonly ts.ParsedCommandLine[]): ts.System {
  const records = new Map(
    configs.map((config) => [host.getTsBuildInfoEmitOutputFilePath({ ...config.options, incremental: true }), config]),
  );
  const timeOf = (path: string): number => sys.getModifiedTime?.(path)?.getTime() ?? 0;
  const isOwn = (path: string, config: ts.ParsedCommandLine): boolean => {
    const recorded = timeOf(path);
    const outputs = config.fileNames.flatMap((name) =>
      host.getOutputFileNames(config, name, !sys.useCaseSensitiveFileNames),
    );
    return (
      sys.readFile(path)?.startsWith(STAMP) === true &&
      outputs.every((name) => /\.d\.[cm]?ts$/.test(name) || timeOf(name) <= recorded)
    );
  };
  const foreign = new Set(
    [...records].flatMap(([path, config]) => (path === undefined || isOwn(path, config) ? [] : [path])),
  );
  return {
    ...sys,
    readFile: (path, encoding) => (foreign.has(path) ? undefined : sys.readFile(path, encoding)),
    getModifiedTime: (path) => (foreign.has(path) ? undefined : sys.getModifiedTime?.(path)),
    writeFile(path, text, hasMark) {
      foreign.delete(path);
      sys.writeFile(path, records.has(path) ? STAMP + text.slice(1) : text, hasMark);
    },
  };
}

/** Before 5.6, a project that is not incremental has no record, so nothing says who wrote its output. */
export function mustForce({ ts: host }: Toolchain, configs: readonly ts.ParsedCommandLine[]): boolean {
  const lacksRecord = ({ options, fileNames }: ts.ParsedCommandLine): boolean =>
    fileNames.length > 0 && !options.incremental && !options.composite;
  return /^5\.[45]$/.test(host.versionMajorMinor) && configs.some(lacksRecord);
}
