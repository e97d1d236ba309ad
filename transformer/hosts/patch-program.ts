import { createHash } from "node:crypto";
import type ts from "typescript";
import type { TypeScript } from "../compiler.js";
import { hasVersion, isForcedDeclarationEmit, setVersionSuffix, wrapBuilderDiagnostics } from "../internals.js";
import { changesFile, generatedText } from "../plan.js";
import { Project } from "../project.js";

/**
 * Makes the plugin part of a Program, in place, so that every way of driving the compiler sees its errors and its
 * output: a plain build, `--noEmit`, `--incremental`, `--build` and `--watch`.
 */
export function patchProgram(host: TypeScript, program: ts.Program): void {
  const project = new Project(host, program);
  versionByPlan(host, program, project);
  if (!project.usesRuntime) return;

  const getSemanticDiagnostics = program.getSemanticDiagnostics.bind(program);
  program.getSemanticDiagnostics = (file, ...rest) => [
    ...getSemanticDiagnostics(file, ...rest),
    ...project.diagnostics(file),
  ];
  wrapBuilderDiagnostics(program, (original) => (file, token) => [
    ...original(file, token),
    ...project.diagnostics(file),
  ]);

  const emit = program.emit.bind(program) as (...args: unknown[]) => ts.EmitResult;
  program.emit = (file, writeFile, token, onlyDeclarations, transformers, ...extra: unknown[]) => {
    // The compiler's own test of noEmitOnError does not go through the methods wrapped above.
    if (program.getCompilerOptions().noEmitOnError && !isForcedDeclarationEmit(extra)) {
      const diagnostics = project.diagnostics(file);
      if (diagnostics.length > 0) return { emitSkipped: true, diagnostics };
    }
    const before = [project.transformer, ...(transformers?.before ?? [])];
    return emit(file, writeFile, token, onlyDeclarations, { ...transformers, before }, ...extra);
  };
}

/** A file's output can depend on types anywhere, even private ones, which builders do not track. */
function versionByPlan(host: TypeScript, program: ts.Program, project: Project): void {
  for (const file of program.getSourceFiles()) {
    if (file.isDeclarationFile || !hasVersion(file)) continue;
    const plan = project.planOf(file);
    const messages = plan.diagnostics.map(
      ({ start, messageText }) => `${start} ${host.flattenDiagnosticMessageText(messageText, "\n")}`,
    );
    const parts = [plan.removed.size, ...generatedText(plan), ...messages];
    const isAffected = changesFile(plan) || messages.length > 0;
    setVersionSuffix(
      file,
      isAffected ? createHash("sha256").update(parts.join("\0")).digest("hex").slice(0, 16) : undefined,
    );
  }
}
