// "derive-trace/register": compiles TypeScript with the plugin as Node or Bun loads it.

import Module from "node:module";
import { pathToFileURL } from "node:url";
import { isMainThread } from "node:worker_threads";
import { isCompileError } from "../modules/messages.js";
import { SOURCE } from "../modules/paths.js";
import { load, modules, resolve } from "./import-hooks.js";
import { hookRequire } from "./require-hooks.js";

interface Bun {
  plugin(plugin: { name: string; setup(build: BunBuild): void }): void;
}

interface BunBuild {
  onLoad(options: { filter: RegExp }, load: (module: { path: string }) => { contents: string; loader: "js" }): void;
}

function registerInBun(bun: Bun): void {
  bun.plugin({
    name: "derive-trace",
    setup: (build) =>
      build.onLoad({ filter: /\.[cm]?tsx?$/ }, ({ path }) => ({
        contents: SOURCE.test(path) ? modules.get(path, "as-written").code : "",
        loader: "js",
      })),
  });
}

/** Node would print the line of the plugin that threw it. */
function exitIfCompileError(error: unknown): void {
  if (!isCompileError(error) || !isMainThread || process.listenerCount("uncaughtException") > 0) return;
  console.error(error.message);
  process.exit(1);
}

function registerInNode(): void {
  const { registerHooks } = Module as { registerHooks?: (hooks: object) => void };
  process.setSourceMapsEnabled(true);
  process.on("uncaughtExceptionMonitor", exitIfCompileError);
  hookRequire(modules, registerHooks !== undefined);
  if (registerHooks !== undefined) registerHooks({ resolve, load });
  else Module.register("./import-hooks.js", pathToFileURL(__filename));
}

const { Bun: bun } = globalThis as { Bun?: Bun };
if (bun === undefined) registerInNode();
else registerInBun(bun);
