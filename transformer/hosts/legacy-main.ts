// The package's `main`, which only tools that ignore `exports` load. tsserver 5.4 is one, and takes a plugin only by a
// bare package name. For the others, this is the runtime.

import * as runtime from "../../runtime/index.js";

/** By `module.require`, which a bundler does not follow. */
function editorPlugin(modules: unknown): unknown {
  return (module.require("./editor.js") as (modules: unknown) => unknown)(modules);
}

export = Object.assign(editorPlugin, runtime, { __esModule: true }) as unknown;
