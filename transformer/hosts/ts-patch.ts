import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { PLUGIN_ENTRY } from "../compiler/options.js";
import { patchProgram } from "./patch-program.js";

/** The entry that ts-patch calls for `{ "transform": "derive-trace/transformer", "transformProgram": true }`. */
function transformProgram(program: ts.Program, _host: unknown, options: object, extras?: { ts: unknown }): ts.Program {
  // Without "transformProgram", ts-patch passes three arguments, and would neither honour errors nor track changes.
  if (extras === undefined) {
    const line = JSON.stringify(PLUGIN_ENTRY, undefined, 1).replace(/\s+/g, " ");
    throw new Error(`derive-trace needs "transformProgram": true. In tsconfig.json, write:\n  "plugins": [${line}]`);
  }
  patchProgram(extras.ts as TypeScript, program, options);
  return program;
}

// For those who import this as an ES module that was compiled to CommonJS.
transformProgram.default = transformProgram;
export = transformProgram;
