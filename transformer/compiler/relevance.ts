import type ts from "typescript";

// This file is all that the plugin loads for a program that has nothing to do with the runtime.

/** Stands in the doc comments of the runtime's declaration files, wherever and however often they are installed. */
const API_TAG = " * @deriveTrace";

/** The constant that the plugin adds to a library's declaration files. */
export const MANIFEST_NAME = "__deriveTrace";

export function isApiFile(file: ts.SourceFile): boolean {
  return file.isDeclarationFile && file.text.includes(API_TAG);
}

/** Whether the program can see the runtime, or a library that was built with the plugin. */
export function usesRuntime(program: ts.Program): boolean {
  const declarations = program
    .getSourceFiles()
    .filter((file) => file.isDeclarationFile && !program.isSourceFileDefaultLibrary(file));
  return declarations.some((file) => isApiFile(file) || file.text.includes(MANIFEST_NAME));
}
