import { readFileSync } from "node:fs";
import { dirname, normalize } from "node:path";
import { createUnplugin, type UnpluginContext, type UnpluginOptions } from "unplugin";
import { ABI_MODULE } from "../../code/code.js";
import { BUNDLED_MANIFEST } from "../../reading/bundled-manifest.js";
import { bundledManifestOf } from "../../pipeline/bundle-manifests.js";
import type { Message } from "../modules/messages.js";
import { AS_ASSET, isInLibrary, SOURCE, sourceBehind } from "../modules/paths.js";
import { isUtf16, overlayOf } from "../modules/text.js";
import { Workspace } from "../modules/workspace.js";
import { LateEdits } from "./late-edits.js";
import type { BundlerOptions, PluginFactory } from "./types.js";
import { formatFor, type ModuleContext } from "./webpack-module.js";

type Bundler = "vite" | "rollup" | "rolldown" | "esbuild" | "webpack" | "rspack";

/** What is used of Vite's. */
interface DevServer {
  readonly watcher: { emit(event: "change", path: string): unknown };
  readonly moduleGraph: { onFileChange(path: string): void };
}

interface VitestContext {
  readonly vitest: { readonly config: { readonly coverage: { readonly enabled: boolean } } };
}

/** Vite's scan of the sources cannot see generated imports, and would reload the page on meeting the first. */
const RUNTIME_IMPORTS = ["derive-trace", ABI_MODULE];

export function factoryFor<Plugin>(bundler: Bundler): PluginFactory<Plugin> {
  const unplugin = createUnplugin((options: BundlerOptions | undefined) => hooksFor(bundler, options ?? {}));
  const factory = (options?: BundlerOptions): Plugin => unplugin[bundler](options) as Plugin;
  return Object.assign(factory, { default: factory }) as PluginFactory<Plugin>;
}

function hooksFor(bundler: Bundler, options: BundlerOptions): UnpluginOptions {
  const traits = { readsTypeScript: bundler === "vite" || bundler === "esbuild", buildsLibrary: options.library };
  const settings = { ...options };
  const workspace = new Workspace(settings, traits);
  const stopsAtFirstError = bundler === "vite" || bundler === "rollup" || bundler === "rolldown";
  const lateEdits = bundler === "esbuild" ? new LateEdits(workspace) : undefined;
  let server: DevServer | undefined;
  let isFromLibraryTool = false;

  /** Rollup alone does not know that "./shape.js" means shape.ts. */
  function resolveId(specifier: string, importer: string | undefined): string | null {
    const from = importer && sourceBehind(importer);
    const resolved = from ? workspace.compilationFor(from).resolve(specifier, from) : undefined;
    return resolved !== undefined && SOURCE.test(resolved) ? normalize(resolved) : null;
  }

  return {
    name: "derive-trace",
    // Before the bundler's own TypeScript support, which would drop the types.
    enforce: "pre",
    buildStart: () => workspace.invalidate(),
    watchChange() {
      workspace.invalidate();
      if (server !== undefined) for (const path of outdatedAfterEdit(workspace)) server.watcher.emit("change", path);
    },
    transformInclude: (id) => sourceBehind(id) !== undefined,
    transform(code, id) {
      const path = sourceBehind(id);
      const native = this.getNativeBuildContext?.() as { loaderContext?: ModuleContext } | undefined;
      const format = formatFor(native?.loaderContext);
      if (path === undefined || format === undefined) return undefined;
      traits.buildsLibrary ??= server === undefined && (isFromLibraryTool || isInLibrary(dirname(path)));
      const compilation = workspace.compilationFor(path);
      const compiled = compilation.compile(path, overlayOf(path, code));
      // A server takes a watched file for an import, so each edit would reload every module that has a class.
      const watched = new Set([...compiled.dependencies(), ...(server ? [] : compiled.influences())]);
      if (lateEdits !== undefined) watched.add(lateEdits.signal);
      for (const dependency of watched) this.addWatchFile(normalize(dependency));
      // This module may be new to the program, and bring subtypes with it.
      if (server !== undefined) for (const other of compilation.takeOutdated()) server.moduleGraph.onFileChange(other);
      for (const advice of compiled.advice) this.warn(advice);
      report(this, compiled.errors, stopsAtFirstError);
      return compiled.isChanged || !traits.readsTypeScript || isUtf16(code) ? compiled.emit(format) : undefined;
    },
    buildEnd() {
      const source = traits.buildsLibrary ? bundledManifestOf(workspace.all.map((each) => each.update())) : undefined;
      if (source !== undefined) this.emitFile({ type: "asset", fileName: BUNDLED_MANIFEST, source });
    },
    vite: {
      config: () => ({ optimizeDeps: { include: RUNTIME_IMPORTS } }),
      // Vite prints the output afresh, which loses the layout that keeps generated branches out of the count.
      ...{
        configureVitest: ({ vitest }: VitestContext) =>
          void (vitest.config.coverage.enabled && (settings.optimize = false)),
      },
      configureServer: (started: DevServer) => void (server = started),
      // Vite refuses a file that is not UTF-8 before any transform sees it.
      load: (id) => decodedIfUtf16(workspace, id),
    },
    rollup: {
      resolveId,
      // A watcher knows what each module depends on, but a cache that is handed from one build to the next does not.
      shouldTransformCachedModule({ id }) {
        return (!this.meta.watchMode && sourceBehind(id) !== undefined) || null;
      },
    },
    rolldown: {
      options: ({ plugins }) => void (isFromLibraryTool = isTsdown(plugins)),
      load: (id) => decodedIfUtf16(workspace, id),
    },
    // The output is JavaScript. webpack would strip its types again, and refuse a file named .tsx.
    webpack: ({ options }) =>
      void options.module.rules.push({
        test: SOURCE,
        resourceQuery: { not: [AS_ASSET] },
        parser: { typescript: false },
      }),
    esbuild: {
      config: ({ define }) => void (isFromLibraryTool = define?.TSUP_FORMAT !== undefined),
      setup: (build) => lateEdits?.follow(build),
    },
  };
}

function isTsdown(plugins: unknown): boolean {
  return [plugins]
    .flat(Infinity)
    .some((plugin) => (plugin as { name?: string } | undefined)?.name?.startsWith("tsdown"));
}

function decodedIfUtf16(workspace: Workspace, id: string): string | null {
  const path = sourceBehind(id);
  if (path === undefined || !isUtf16(readFileSync(path, "utf8"))) return null;
  return workspace.compilationFor(path).toolchain.sys.readFile(path) ?? null;
}

/** A tsconfig.json that is half written must not stop the server. The next request for a module reports it. */
function outdatedAfterEdit(workspace: Workspace): string[] {
  try {
    return workspace.takeOutdated();
  } catch {
    return [];
  }
}

/** A host that throws at the first error gets the others in that one's message. */
function report(context: UnpluginContext, errors: readonly Message[], stopsAtFirst: boolean): void {
  const [first] = errors;
  if (first && stopsAtFirst) context.error({ ...first, message: errors.map(({ message }) => message).join("\n") });
  for (const error of errors) context.error(error);
}
