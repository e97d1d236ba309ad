import type ts from "typescript";
import type { Toolchain } from "../hosts/load-compiler.js";
import { commandLineInternals } from "../compiler/internals.js";

/** These belong to `tsc --build`. Any of them asks for that mode here, wherever it stands. */
const BUILD_FLAG = /^--?(b|build|f|force|verbose|clean|dry|stopBuildOnErrors)$/i;
const BUILD = /^--?(b|build)$/i;
/** What these short names mean under `--build`. */
const SHORT_BUILD_FLAG = /^-[dv]$/;
const BOOLEAN = /^(true|false)$/;

export interface Arguments {
  readonly commandLine: ts.ParsedCommandLine;
  /** Undefined unless they ask for a build as by `tsc --build`. Its projects are then the command line's files. */
  readonly buildOptions: ts.BuildOptions | undefined;
}

export function parseArguments({ ts: host, sys }: Toolchain, args: readonly string[]): Arguments {
  const isBuild = args.some((word) => BUILD.test(word));
  const isFlag = (word = ""): boolean => BUILD_FLAG.test(word) || (isBuild && SHORT_BUILD_FLAG.test(word));
  const isOfBuild = (word: string, index: number): boolean =>
    isFlag(word) || (BOOLEAN.test(word) && isFlag(args[index - 1]));
  const commandLine = host.parseCommandLine(
    args.filter((word, index) => !isOfBuild(word, index)),
    sys.readFile,
  );
  const flags = args.filter(isOfBuild);
  if (flags.length === 0) return { commandLine, buildOptions: undefined };
  const watching = commandLine.options.watch ? ["--watch"] : [];
  const { buildOptions, errors } = commandLineInternals(host).parseBuildCommand([
    ...flags.filter((flag) => !BUILD.test(flag)),
    ...watching,
  ]);
  commandLine.errors.push(...errors);
  return { commandLine, buildOptions };
}
