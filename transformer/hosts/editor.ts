import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { optionsIn } from "../compiler/options.js";
import type { Project } from "../pipeline/project.js";
import { projectOf } from "./patch-program.js";

/** The language-service plugin: `{ "name": "derive-trace/editor" }` in the `plugins` of tsconfig.json. */
function init({ typescript }: { typescript: TypeScript }): ts.server.PluginModule {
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
      };
    },
  };
}

export = init;
