import type ts from "typescript";
import type { TypeScript } from "../../compiler/compiler.js";
import type { Project } from "../../pipeline/project.js";
import { hoistMocks } from "./hoist-mocks.js";

/**
 * - as-written: imports and exports stay, for a bundler
 * - module, commonjs: as `tsc` writes each for Node
 * - require-only: CommonJS in which `import()` too becomes `require`, and mocks come first, for Jest
 */
export type Format = "as-written" | "module" | "commonjs" | "require-only";

export interface Output {
  readonly code: string;
  readonly map: string;
}

/** One Program serves every format: the checker's work does not depend on it, so it is set for the emit alone. */
export function emitModule(
  host: TypeScript,
  program: ts.Program,
  project: Project,
  file: ts.SourceFile,
  format: Format,
): Output {
  const { Preserve, NodeNext, CommonJS, ESNext } = host.ModuleKind;
  const options = program.getCompilerOptions();
  const { module, declaration, esModuleInterop } = options;
  const { impliedNodeFormat } = file;
  const output = { code: "", map: "{}" };
  const write = (name: string, text: string): void => void (output[name.endsWith(".map") ? "map" : "code"] = text);
  project.planOf(file);
  options.declaration = false;
  options.esModuleInterop ??= true;
  options.module = format === "as-written" ? Preserve : format === "require-only" ? CommonJS : NodeNext;
  if (format !== "as-written") file.impliedNodeFormat = format === "module" ? ESNext : CommonJS;
  try {
    const forJest = format === "require-only" ? [hoistMocks(host)] : [];
    program.emit(file, write, undefined, false, { before: [project.transformer(true), ...forJest] });
  } finally {
    Object.assign(options, { module, declaration, esModuleInterop });
    file.impliedNodeFormat = impliedNodeFormat;
  }
  const map = { ...(JSON.parse(output.map) as object), sources: [file.fileName], sourceRoot: undefined };
  return { code: output.code.replace(/\/\/# sourceMappingURL=\S*\s*$/, ""), map: JSON.stringify(map) };
}

export function withInlineMap({ code, map }: Output): string {
  return `${code}//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}\n`;
}
