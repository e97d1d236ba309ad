import { existsSync, readFileSync } from "node:fs";
import { isAbsolute, normalize } from "node:path";
import type ts from "typescript";
import { createUnplugin, type UnpluginContext, type UnpluginOptions } from "unplugin";
import type { TypeScript } from "../../compiler.js";
import type { BundlerOptions, PluginFactory } from "./types.js";
import { Workspace } from "./workspace.js";

type Bundler = "vite" | "rollup" | "esbuild" | "webpack";

const SOURCE = /(?<!\.d)\.[cm]?tsx?$/;
/** Vite's ways of asking for a file as something other than a module. */
const AS_ASSET = /[?&](raw|url|worker|sharedworker)(&|$)/;

export function factoryFor<Plugin>(bundler: Bundler): PluginFactory<Plugin> {
  const unplugin = createUnplugin((options: BundlerOptions | undefined) =>
    hooksFor(bundler, new Workspace(options ?? {})),
  );
  const factory = (options?: BundlerOptions): Plugin => unplugin[bundler](options) as Plugin;
  return Object.assign(factory, { default: factory }) as PluginFactory<Plugin>;
}

function hooksFor(bundler: Bundler, workspace: Workspace): UnpluginOptions {
  const readsTypeScript = bundler === "vite" || bundler === "esbuild";
  return {
    name: "derive-trace",
    // Before the bundler's own TypeScript support, which would drop the types.
    enforce: "pre",
    buildStart: () => workspace.invalidate(),
    watchChange: () => workspace.invalidate(),
    transformInclude: (id) => pathOf(id) !== undefined,
    transform(code, id) {
      const path = pathOf(id);
      if (path === undefined) return undefined;
      const compilation = workspace.compilationFor(path);
      const onDisk = readFileSync(path, "utf8");
      // Bundlers read every file as UTF-8, while the compiler knows byte-order marks.
      const isAsOnDisk = withoutMark(code) === withoutMark(onDisk);
      const compiled = compilation.compile(path, isAsOnDisk ? undefined : code);
      for (const dependency of compiled.dependencies) this.addWatchFile(normalize(dependency));
      report(this, compilation.toolchain.ts, compiled.errors, bundler === "vite" || bundler === "rollup");
      return compiled.isChanged || !readsTypeScript || isUtf16(code) ? compiled.emit() : undefined;
    },
    vite: {
      // Vite refuses a file that is not UTF-8 before any transform sees it.
      load(id) {
        const path = pathOf(id);
        return path !== undefined && isUtf16(readFileSync(path, "utf8"))
          ? workspace.compilationFor(path).toolchain.sys.readFile(path)
          : null;
      },
    },
    rollup: {
      // Rollup alone does not know that "./shape.js" means shape.ts.
      resolveId(specifier, importer) {
        const from = importer && pathOf(importer);
        const resolved = from ? workspace.compilationFor(from).resolve(specifier, from) : undefined;
        return resolved !== undefined && SOURCE.test(resolved) ? normalize(resolved) : null;
      },
    },
  };
}

/** The file behind a module, as the compiler spells it, if it is a TypeScript source. */
function pathOf(id: string): string | undefined {
  const path = id.replace(/\?.*$/, "").replaceAll("\\", "/");
  return SOURCE.test(path) && !AS_ASSET.test(id) && isAbsolute(path) && !path.includes("\0") && existsSync(path)
    ? path
    : undefined;
}

/** Read as UTF-8, its byte-order mark is two invalid bytes. */
function isUtf16(misread: string): boolean {
  return misread.startsWith("\uFFFD\uFFFD");
}

function withoutMark(text: string): string {
  return text.replace(/^\uFEFF/, "");
}

/** A host that throws at the first error gets the others in that one's message. */
function report(
  context: UnpluginContext,
  host: TypeScript,
  errors: readonly ts.Diagnostic[],
  stopsAtFirst: boolean,
): void {
  const messages = errors.map(({ file, start = 0, code, messageText }) => {
    const { line = 0, character = 0 } = file?.getLineAndCharacterOfPosition(start) ?? {};
    const place = file ? `${file.fileName}:${line + 1}:${character + 1} - ` : "";
    const message = `${place}error TS${code}: ${host.flattenDiagnosticMessageText(messageText, "\n")}`;
    return { message, id: file?.fileName, loc: file && { file: file.fileName, line: line + 1, column: character } };
  });
  const [first] = messages;
  if (first && stopsAtFirst) context.error({ ...first, message: messages.map(({ message }) => message).join("\n") });
  for (const message of messages) context.error(message);
}
