import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { Code, type QuickFix, quickFixesFor } from "../compiler/diagnostics.js";
import { declareFixable } from "../compiler/internals.js";
import { optionsIn } from "../compiler/options.js";
import type { Project } from "../pipeline/project.js";
import { editsOf } from "./fix-edits.js";
import { projectOf } from "./patch-program.js";

const FIXABLE = [Code.Untraceable, Code.NotEmpty, Code.UntracedSubclass, Code.PackedIdentity, Code.IgnoredGc];

/** The language-service plugin: `{ "name": "derive-trace/editor" }` in the `plugins` of tsconfig.json. */
function init({ typescript }: { typescript: TypeScript }): ts.server.PluginModule {
  declareFixable(typescript, FIXABLE);
  return {
    create({ languageService: service }) {
      const find = (fileName: string): { project: Project; file: ts.SourceFile } | undefined => {
        const program = service.getProgram();
        const file = program?.getSourceFile(fileName);
        const project = program && projectOf(typescript, program, optionsIn(program.getCompilerOptions()));
        return project && file && { project, file };
      };
      return {
        ...service,
        getSemanticDiagnostics(fileName) {
          const compilers = service.getSemanticDiagnostics(fileName);
          const found = find(fileName);
          return found ? found.project.withDiagnostics(compilers, found.file) : compilers;
        },
        getSuggestionDiagnostics(fileName) {
          const found = find(fileName);
          return [...service.getSuggestionDiagnostics(fileName), ...(found?.project.advice(found.file) ?? [])];
        },
        getCodeFixesAtPosition(fileName, start, end, codes, ...rest) {
          const { project, file } = find(fileName) ?? {};
          const isAsked = (each: ts.Diagnostic): boolean =>
            codes.includes(each.code) && (each.start ?? 0) <= end && start <= (each.start ?? 0) + (each.length ?? 0);
          const asked = project ? [...project.diagnostics(file), ...project.advice(file)].filter(isAsked) : [];
          const own = asked.flatMap(quickFixesFor).flatMap((fix) => actionFor(typescript, fix) ?? []);
          return [...own, ...service.getCodeFixesAtPosition(fileName, start, end, codes, ...rest)];
        },
      };
    },
  };
}

function actionFor(host: TypeScript, fix: QuickFix): ts.CodeFixAction | undefined {
  const changes = [...editsOf(host, [fix])].map(([{ fileName }, edits]) => ({
    fileName,
    textChanges: edits.map(({ start, end, text }) => ({ span: { start, length: end - start }, newText: text })),
  }));
  return changes.length > 0 ? { fixName: "derive-trace", description: fix.title, changes } : undefined;
}

export = init;
