import { createHash } from "node:crypto";
import type ts from "typescript";
import { changesFile, EMPTY_PLAN, generatedText } from "../code/plan.js";
import type { TypeScript } from "../compiler/compiler.js";
import {
  hasVersion,
  isForcedDeclarationEmit,
  setVersionSuffix,
  wrapBuilderDiagnostics,
} from "../compiler/internals.js";
import { namesOtherTransformers, optionDiagnostics, type Options } from "../compiler/options.js";
import { usesRuntime } from "../compiler/relevance.js";
import type { Project } from "../pipeline/project.js";

const projects = new WeakMap<ts.Program, Project | undefined>();
const patched = new WeakSet<ts.Program>();

/** Undefined for a program that has nothing to do with the runtime, which then loads none of the analysis. */
export function projectOf(host: TypeScript, program: ts.Program, options: Options): Project | undefined {
  if (!projects.has(program)) {
    const load = (): typeof import("../pipeline/project.js") =>
      // eslint-disable-next-line @typescript-eslint/no-require-imports
      require("../pipeline/project.js") as typeof import("../pipeline/project.js");
    projects.set(program, usesRuntime(program) ? new (load().Project)(host, program, options) : undefined);
  }
  return projects.get(program);
}

/**
 * Makes the plugin part of a Program, in place, so that every way of driving the compiler sees its errors and its
 * output: a plain build, `--noEmit`, `--incremental`, `--build` and `--watch`. Doing it twice changes nothing.
 */
export function patchProgram(
  host: TypeScript,
  program: ts.Program,
  options: Options,
  isForBuilder = true,
): Project | undefined {
  const project = projectOf(host, program, options);
  if (patched.has(program)) return project;
  patched.add(program);
  const getOptionsDiagnostics = program.getOptionsDiagnostics.bind(program);
  program.getOptionsDiagnostics = (token) => [...getOptionsDiagnostics(token), ...optionDiagnostics(host, options)];
  if (isForBuilder) versionByPlan(host, program, project);
  if (project !== undefined) wrapMethods(host, program, project);
  return project;
}

function wrapMethods(host: TypeScript, program: ts.Program, project: Project): void {
  const getSemanticDiagnostics = program.getSemanticDiagnostics.bind(program);
  program.getSemanticDiagnostics = (file, ...rest) =>
    project.withDiagnostics(getSemanticDiagnostics(file, ...rest), file);
  wrapBuilderDiagnostics(program, (original) => (file, token) => project.withDiagnostics(original(file, token), file));

  const emit = program.emit.bind(program) as (...args: unknown[]) => ts.EmitResult;
  program.emit = (file, writeFile, token, onlyDeclarations, transformers, ...extra: unknown[]) => {
    // The compiler's own test of noEmitOnError does not go through the methods wrapped above, so it is made here.
    const compilerOptions = program.getCompilerOptions();
    const isRefusable =
      compilerOptions.noEmitOnError === true && !compilerOptions.noEmit && !isForcedDeclarationEmit(extra);
    const diagnostics = isRefusable ? host.getPreEmitDiagnostics(program, file, token) : [];
    if (diagnostics.length > 0) return { emitSkipped: true, diagnostics };
    const hasOthers = Boolean(transformers?.before?.length || transformers?.after?.length);
    const before = [
      project.transformer(!hasOthers && !namesOtherTransformers(compilerOptions)),
      ...(transformers?.before ?? []),
    ];
    const afterDeclarations = [project.declarationTransformer, ...(transformers?.afterDeclarations ?? [])];
    if (isRefusable) compilerOptions.noEmitOnError = false;
    try {
      return emit(file, writeFile, token, onlyDeclarations, { ...transformers, before, afterDeclarations }, ...extra);
    } finally {
      if (isRefusable) compilerOptions.noEmitOnError = true;
    }
  };
}

/** A file's output can depend on types anywhere, even private ones, which builders do not track. */
function versionByPlan(host: TypeScript, program: ts.Program, project: Project | undefined): void {
  const { declaration, composite } = program.getCompilerOptions();
  const hasDeclarations = declaration === true || composite === true;
  for (const file of program.getSourceFiles()) {
    if (file.isDeclarationFile || !hasVersion(file)) continue;
    const plan = project?.planOf(file) ?? EMPTY_PLAN;
    const messages = plan.diagnostics.map(
      ({ start, messageText }) => `${start} ${host.flattenDiagnosticMessageText(messageText, "\n")}`,
    );
    const manifest = hasDeclarations ? project?.manifestOf(file) : undefined;
    const parts = [plan.removed.size, JSON.stringify(manifest), ...generatedText(plan), ...messages];
    const isAffected = changesFile(plan) || messages.length > 0 || manifest !== undefined;
    setVersionSuffix(
      file,
      isAffected ? createHash("sha256").update(parts.join("\0")).digest("hex").slice(0, 16) : undefined,
    );
  }
}
