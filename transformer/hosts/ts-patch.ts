import type ts from "typescript";
import type { TypeScript } from "../compiler.js";
import { patchProgram } from "./patch-program.js";

/** The entry that ts-patch calls for `{ "transform": "derive-trace/transformer", "transformProgram": true }`. */
export default function transformProgram(
  program: ts.Program,
  _host: unknown,
  options: object,
  extras?: { ts: unknown },
): ts.Program {
  // Without "transformProgram", ts-patch passes three arguments, and would neither honour errors nor track changes.
  if (extras === undefined) {
    throw new Error(
      'derive-trace needs "transformProgram": true. In tsconfig.json, write:\n' +
        '  "plugins": [{ "transform": "derive-trace/transformer", "transformProgram": true }]',
    );
  }
  patchProgram(extras.ts as TypeScript, program, options);
  return program;
}
