import type ts from "typescript";
import { Analysis } from "./analysis.js";
import { memo, type TypeScript } from "./compiler.js";
import { applyPlan } from "./emit/apply-plan.js";
import { changesFile, EMPTY_PLAN, type FilePlan } from "./plan.js";
import { Planner } from "./planner.js";
import { isApiFile } from "./reading/api.js";

/** The plugin for one Program: the core that every host shares. */
export class Project {
  /** A program that never imports the runtime costs one pass over its file list. */
  readonly usesRuntime: boolean;
  private analysis: Analysis | undefined;
  private readonly plans = new Map<ts.SourceFile, FilePlan>();

  constructor(
    private readonly host: TypeScript,
    private readonly program: ts.Program,
  ) {
    this.usesRuntime = program
      .getSourceFiles()
      .some((file) => !program.isSourceFileDefaultLibrary(file) && isApiFile(file));
  }

  planOf(file: ts.SourceFile): FilePlan {
    if (!this.usesRuntime || file.isDeclarationFile || file.fileName.endsWith(".json")) return EMPTY_PLAN;
    const { host, program } = this;
    const analysis = (this.analysis ??= new Analysis({ ts: host, program, checker: program.getTypeChecker() }));
    return memo(this.plans, file, () => new Planner(analysis, file).plan());
  }

  /** Of one file, or of all. */
  diagnostics(file?: ts.SourceFile): ts.Diagnostic[] {
    return (file ? [file] : this.program.getSourceFiles()).flatMap((each) => this.planOf(each).diagnostics);
  }

  /** Goes before TypeScript's own transformers. It returns a file with nothing to change as it is. */
  readonly transformer: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
    const plan = this.planOf(this.host.getOriginalNode(file, this.host.isSourceFile));
    return changesFile(plan) ? applyPlan(this.host, context, file, plan) : file;
  };
}
