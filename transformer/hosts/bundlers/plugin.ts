import { existsSync, readFileSync } from "node:fs";
import { isAbsolute, normalize } from "node:path";
import type ts from "typescript";
import { createUnplugin, type UnpluginContext, type UnpluginMessage, type UnpluginOptions } from "unplugin";
import type { TypeScript } from "../../compiler/compiler.js";
import type { BundlerOptions, PluginFactory } from "./types.js";
import { Workspace } from "../modules/workspace.js";

type Bundler = "vite" | "rollup" | "esbuild" | "webpack";

/** What is used of Vite's. */
interface DevServer {
  readonly watcher: { emit(event: "change", path: string): unknown };
  readonly moduleGraph: { onFileChange(path: string): void };
}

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
  let server: DevServer | undefined;
  return {
    name: "derive-trace",
    // Before the bundler's own TypeScript support, which would drop the types.
    enforce: "pre",
    buildStart: () => workspace.invalidate(),
    watchChange() {
      workspace.invalidate();
      if (server !== undefined) for (const path of outdatedAfterEdit(workspace)) server.watcher.emit("change", path);
    },
    transformInclude: (id) => pathOf(id) !== undefined,
    transform(code, id) {
      const path = pathOf(id);
      if (path === undefined) return undefined;
      const compilation = workspace.compilationFor(path);
      const onDisk = readFileSync(path, "utf8");
      // Bundlers read every file as UTF-8, while the compiler knows byte-order marks.
      const isAsOnDisk = withoutMark(code) === withoutMark(onDisk);
      const compiled = compilation.compile(path, isAsOnDisk ? undefined : code);
      // A server takes a watched file for an import, so each edit would reload every module that has a class.
      const watched = new Set([...compiled.dependencies, ...(server ? [] : compiled.influences)]);
      for (const dependency of watched) this.addWatchFile(normalize(dependency));
      // This module may be new to the program, and bring subtypes with it.
      if (server !== undefined) for (const other of compilation.takeOutdated()) server.moduleGraph.onFileChange(other);
      for (const advice of compiled.advice) this.warn(messageOf(compilation.toolchain.ts, advice, "advice"));
      report(this, compilation.toolchain.ts, compiled.errors, bundler === "vite" || bundler === "rollup");
      return compiled.isChanged || !readsTypeScript || isUtf16(code) ? compiled.emit() : undefined;
    },
    vite: {
      configureServer: (started: DevServer) => void (server = started),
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

/** A tsconfig.json that is half written must not stop the server. The next request for a module reports it. */
function outdatedAfterEdit(workspace: Workspace): string[] {
  try {
    return workspace.takeOutdated();
  } catch {
    return [];
  }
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
  const messages = errors.map((error) => messageOf(host, error, "error"));
  const [first] = messages;
  if (first && stopsAtFirst) context.error({ ...first, message: messages.map(({ message }) => message).join("\n") });
  for (const message of messages) context.error(message);
}

function messageOf(host: TypeScript, diagnostic: ts.Diagnostic, kind: "error" | "advice"): UnpluginMessage {
  const { file, start = 0, code, messageText } = diagnostic;
  const { line = 0, character = 0 } = file?.getLineAndCharacterOfPosition(start) ?? {};
  const place = file ? `${file.fileName}:${line + 1}:${character + 1} - ` : "";
  const message = `${place}${kind} TS${code}: ${host.flattenDiagnosticMessageText(messageText, "\n")}`;
  return { message, id: file?.fileName, loc: file && { file: file.fileName, line: line + 1, column: character } };
}
