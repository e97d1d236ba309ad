import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type ts from "typescript";
import { memo, type TypeScript } from "../compiler/compiler.js";

/** A compiler, and the system through which it finds its own standard library. */
export interface Toolchain {
  readonly ts: TypeScript;
  readonly sys: ts.System;
}

const toolchains = new Map<string, Toolchain>();

/**
 * The project's own TypeScript, so that the result is what its `tsc` gives. TypeScript 7 has no API to call, so beside
 * it, or with none, this is the TypeScript 6 inside ts-morph, which installs no `tsc` of its own.
 */
export function loadCompiler(projectFolder: string): Toolchain {
  const manifest = usableCompilerIn(projectFolder);
  if (manifest === undefined) return memo(toolchains, "", loadBundled);
  return memo(toolchains, manifest, () => {
    const host = createRequire(manifest)(dirname(manifest)) as TypeScript;
    return { ts: host, sys: host.sys };
  });
}

/** The package.json of the project's own TypeScript, if the plugin can run in that. */
export function usableCompilerIn(projectFolder: string): string | undefined {
  const requireThere = createRequire(join(projectFolder, "package.json"));
  let manifest: string;
  try {
    manifest = requireThere.resolve("typescript/package.json");
  } catch {
    return undefined;
  }
  const [major = 0, minor = 0] = (requireThere(manifest) as { version: string }).version.split(".").map(Number);
  return major === 6 || (major === 5 && minor >= 4) ? manifest : undefined;
}

/** Its standard library is a set of strings, which are made to appear beside it. */
function loadBundled(): Toolchain {
  const bundle = createRequire(__filename)("@ts-morph/common") as typeof import("@ts-morph/common");
  const host = bundle.ts as unknown as TypeScript;
  const folder = dirname(host.sys.getExecutingFilePath()).replaceAll("\\", "/");
  const libraries = new Map(bundle.getLibFiles().map(({ fileName, text }) => [`${folder}/${fileName}`, text]));
  const sys: ts.System = {
    ...host.sys,
    readFile: (path, encoding) => libraries.get(path) ?? host.sys.readFile(path, encoding),
    fileExists: (path) => libraries.has(path) || host.sys.fileExists(path),
  };
  return { ts: host, sys };
}

/** Parses a tsconfig.json as `tsc` does. Undefined, after a call of `onError`, if it cannot be read at all. */
export function readConfig(
  { ts: host, sys }: Toolchain,
  path: string,
  overrides: ts.CompilerOptions,
  onError: (diagnostic: ts.Diagnostic) => void,
): ts.ParsedCommandLine | undefined {
  return host.getParsedCommandLineOfConfigFile(path, overrides, {
    ...sys,
    onUnRecoverableConfigFileDiagnostic: onError,
  });
}

/** A configuration and all that it refers to, each before those that refer to it. */
export function withReferences(
  toolchain: Toolchain,
  config: ts.ParsedCommandLine,
  read: (path: string) => ts.ParsedCommandLine | undefined,
): ts.ParsedCommandLine[] {
  const seen = new Set([config.options.configFilePath]);
  const visit = (current: ts.ParsedCommandLine): ts.ParsedCommandLine[] => [
    ...(current.projectReferences ?? []).flatMap((reference) => {
      const path = toolchain.ts.resolveProjectReferencePath(reference);
      const referred = seen.has(path) ? undefined : (seen.add(path), read(path));
      return referred ? visit(referred) : [];
    }),
    current,
  ];
  return visit(config);
}
