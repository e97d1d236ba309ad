// "derive-trace/compiler": the plugin, for tools that drive the TypeScript compiler themselves.

import type ts from "typescript";
import { optionDiagnostics, type Options, optionsIn } from "./compiler/options.js";
import { patchProgram as patch } from "./hosts/patch-program.js";
import { Project } from "./pipeline/project.js";

export type { Options };

/** The plugin for one Program. */
export interface Plugin {
  /** For `program.emit`. Errors do not stop them: ask for those first. */
  readonly transformers: {
    readonly before: ts.TransformerFactory<ts.SourceFile>[];
    readonly afterDeclarations: ts.TransformerFactory<ts.SourceFile | ts.Bundle>[];
  };
  /** The plugin's own errors, in one file or in all. */
  getDiagnostics(file?: ts.SourceFile): ts.Diagnostic[];
  /** Suggestions, which should never fail a build. */
  getAdvice(file?: ts.SourceFile): ts.Diagnostic[];
}

/**
 * @param typescript the module that made `program`: version 5.4 to 6
 * @param options by default, those of the plugin's entry in the program's tsconfig.json
 */
export function createPlugin(
  typescript: typeof ts,
  program: ts.Program,
  options: Options = optionsIn(program.getCompilerOptions()),
): Plugin {
  const project = new Project(typescript, program, options);
  return {
    transformers: { before: [project.transformer(false)], afterDeclarations: [project.declarationTransformer] },
    getDiagnostics: (file) => [...(file ? [] : optionDiagnostics(typescript, options)), ...project.diagnostics(file)],
    getAdvice: (file) => project.advice(file),
  };
}

/**
 * Builds the plugin into `program`, in place, and returns it: its diagnostics and its `emit` then include the plugin's.
 * Use this under a builder program, which must be made from it afterwards, so that incremental output is never stale.
 */
export function patchProgram(
  typescript: typeof ts,
  program: ts.Program,
  options: Options = optionsIn(program.getCompilerOptions()),
): ts.Program {
  patch(typescript, program, options);
  return program;
}
