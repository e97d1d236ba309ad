import type ts from "typescript";
import type { Boxing } from "../addresses/addressing.js";
import { isTraceAccess } from "../checks/written-trace.js";
import { changesFile, EMPTY_PLAN, type FilePlan } from "../code/plan.js";
import { memo, type TypeScript, walk } from "../compiler/compiler.js";
import { guarded } from "../compiler/failure.js";
import type { Options } from "../compiler/options.js";
import { quickHost } from "../compiler/quick-host.js";
import { usesRuntime } from "../compiler/relevance.js";
import { calleeName } from "../compiler/syntax.js";
import { addManifest } from "../emit/add-manifest.js";
import { applyPlan } from "../emit/apply-plan.js";
import type { Manifest } from "../reading/manifest.js";
import type { Reading } from "../reading/reading.js";
import { isAllocator } from "./allocation.js";
import { type Passes, passesOver } from "./passes.js";

/** "Element implicitly has an 'any' type because expression of type ... can't be used to index type ..." */
const CANNOT_INDEX = 7053;

/** The plugin for one Program: the core that every host shares. */
export class Project {
  private readonly usesRuntime: boolean;
  private startedPasses: Passes | undefined;
  private readonly plans = new Map<ts.SourceFile, FilePlan>();
  private readonly manifests = new Map<ts.SourceFile, Manifest | undefined>();

  constructor(
    readonly host: TypeScript,
    private readonly program: ts.Program,
    private readonly options: Options,
  ) {
    this.usesRuntime = usesRuntime(program);
  }

  get reading(): Reading {
    return this.passes.reading;
  }

  private get passes(): Passes {
    const { host, program } = this;
    return (this.startedPasses ??= passesOver(
      { ts: quickHost(host), program, checker: program.getTypeChecker(), usesByBlock: new Map(), symbols: new Map() },
      this.options,
      program.getSourceFiles().filter((file) => this.isAnalysed(file)),
    ));
  }

  planOf(file: ts.SourceFile): FilePlan {
    if (!this.isAnalysed(file)) return EMPTY_PLAN;
    return memo(this.plans, file, () => guarded(this.host, file, () => this.passes.plan(file)));
  }

  manifestOf(file: ts.SourceFile): Manifest | undefined {
    if (!this.isAnalysed(file) || !this.host.isExternalModule(file)) return undefined;
    return memo(this.manifests, file, () => guarded(this.host, file, () => this.passes.manifest(file)));
  }

  /** A subtype anywhere can change the visitor of a class or an allocation, and a collection anywhere the roots or the addresses of any function. */
  dependsOnAllFiles(file: ts.SourceFile): boolean {
    const { host } = this;
    const canHaveVisitor = (node: ts.Node): boolean =>
      host.isClassLike(node) || (host.isCallExpression(node) && isAllocator(calleeName(host, node) ?? ""));
    if (!this.isAnalysed(file)) return false;
    const { reading, isOptimized } = this.passes;
    const canBeOptimized = isOptimized && /\b(value|Gc)/.test(file.text);
    return (
      reading.insertsRoots ||
      canBeOptimized ||
      this.planOf(file).edits !== undefined ||
      reading.index.landmarksIn(file).some(canHaveVisitor)
    );
  }

  /** Where the optimiser has had to leave references as objects. */
  boxingsIn(file: ts.SourceFile): Boxing[] {
    return this.isAnalysed(file) ? this.passes.boxingsIn(file) : [];
  }

  /** The errors of one file, or of all. */
  diagnostics(file?: ts.SourceFile): ts.Diagnostic[] {
    return (file ? [file] : this.program.getSourceFiles()).flatMap((each) => this.planOf(each).diagnostics);
  }

  advice(file?: ts.SourceFile): ts.DiagnosticWithLocation[] {
    return (file ? [file] : this.program.getSourceFiles()).flatMap((each) => this.planOf(each).advice);
  }

  /** The compiler's own errors with the plugin's, less its objection to `super[trace]` where that is derived. */
  withDiagnostics(compilers: readonly ts.Diagnostic[], file?: ts.SourceFile): ts.Diagnostic[] {
    const own = this.diagnostics(file);
    // In an editor whose compiler is patched, they are there already.
    return [...new Set([...compilers.filter((diagnostic) => !this.isAboutDerivedMethod(diagnostic)), ...own])];
  }

  /**
   * Goes before TypeScript's own transformers. It returns a file with nothing to change as it is. Beside any others, which
   * may read what it adds, all of that is given as syntax trees.
   */
  transformer(isOnlyTransformer: boolean): ts.TransformerFactory<ts.SourceFile> {
    return (context) => (file) => {
      const plan = this.planOf(this.host.getOriginalNode(file, this.host.isSourceFile));
      if (!changesFile(plan)) return file;
      return guarded(this.host, file, () => applyPlan(this.host, context, file, plan, isOnlyTransformer));
    };
  }

  /** Goes in `afterDeclarations`. */
  readonly declarationTransformer: ts.TransformerFactory<ts.SourceFile | ts.Bundle> = (context) => (file) => {
    const { host } = this;
    if (!host.isSourceFile(file)) return file;
    const manifest = this.manifestOf(host.getOriginalNode(file, host.isSourceFile));
    return manifest ? addManifest(host, context.factory, file, manifest) : file;
  };

  private isAnalysed(file: ts.SourceFile): boolean {
    return this.usesRuntime && !file.isDeclarationFile && !file.fileName.endsWith(".json");
  }

  private isAboutDerivedMethod({ code, file, start = 0, length = 0 }: ts.Diagnostic): boolean {
    if (code !== CANNOT_INDEX || file === undefined || !this.isAnalysed(file)) return false;
    const { reading } = this;
    let isDerived = false;
    walk(this.host, file, (node) => {
      if (node.end === start + length && isTraceAccess(reading, node)) {
        const types = reading.kinds.concreteParts(reading.compiler.checker.getTypeAtLocation(node.expression));
        isDerived ||= types.some((type) => reading.classes.ofType(type)?.tracing === "traced");
      }
      return node.pos <= start && node.end >= start + length;
    });
    return isDerived;
  }
}
