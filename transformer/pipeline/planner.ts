import type ts from "typescript";
import { optimizeFile } from "../addresses/optimize-file.js";
import { checkAnnotations } from "../checks/annotations.js";
import { adviseOnIgnoredField, checkDerivedClass, checkEmptyField } from "../checks/derived-class.js";
import { checkDispose } from "../checks/dispose.js";
import { checkHazards } from "../checks/hazards.js";
import { checkIdentity } from "../checks/identity.js";
import { adviseOnInlineHooks } from "../checks/inline-hooks.js";
import { checkDefault, checkEmptinessClaim, checkInstantiations } from "../checks/instantiations.js";
import type { Checking } from "../checks/messages.js";
import { packedFieldsOf } from "../checks/packed-class.js";
import { checkSight } from "../checks/sight.js";
import { checkSubclass } from "../checks/subclass.js";
import { checkWrittenTrace } from "../checks/written-trace.js";
import type { ClassEdit, FilePlan } from "../code/plan.js";
import { Reporter } from "../compiler/diagnostics.js";
import { guarded } from "../compiler/failure.js";
import { calleeName } from "../compiler/syntax.js";
import { contentsOf } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Shape } from "../shapes/shape.js";
import { FieldKeys } from "../visitors/field-keys.js";
import { FileWriter } from "../visitors/file-writer.js";
import { writeIgnoredMethod } from "../visitors/ignored-names.js";
import { writeLayoutMethod } from "../visitors/layout-method.js";
import { writePrivateFieldsMethod } from "../visitors/private-fields-method.js";
import type { SharedTracers } from "../visitors/shared-tracers.js";
import { writeSizeMethod } from "../visitors/size-method.js";
import { writeImplicitTraceMethod, writeTraceMethod } from "../visitors/trace-method.js";
import { checkKeptArguments, isAllocator, planAllocation } from "./allocation.js";
import type { Analysis } from "./analysis.js";

/** Reads one file, checks it, and generates its code. */
export class Planner {
  private readonly checking: Checking;
  private readonly writer: FileWriter;
  private readonly removed = new Set<ts.Node>();
  private readonly classes = new Map<ts.ClassLikeDeclaration, ClassEdit>();
  private readonly addedArguments = new Map<ts.CallExpression, readonly string[]>();

  constructor(
    private readonly analysis: Analysis,
    private readonly file: ts.SourceFile,
  ) {
    this.checking = { analysis, report: new Reporter(analysis.compiler.ts) };
    this.writer = new FileWriter(analysis.facts, file.text);
  }

  plan(shared: SharedTracers): FilePlan {
    const { checking, removed, classes, addedArguments } = this;
    let skipTo = 0;
    for (const node of this.analysis.index.landmarksIn(this.file))
      if (node.end > skipTo && !this.guarded(node, () => this.planNode(node))) skipTo = node.end;
    checkSight(checking, this.file);
    checkHazards(checking, this.file);
    const { analysis, file } = this;
    const isOptimized =
      analysis.options.optimize !== false &&
      analysis.compiler.ts.isExternalModule(file) &&
      checking.report.diagnostics.length === 0;
    const optimization = isOptimized ? optimizeFile(analysis, this.writer, file) : undefined;
    const functions = this.writer.writeTracers(file, shared);
    const { diagnostics, advice } = checking.report;
    return {
      diagnostics,
      advice,
      runtimeName: this.writer.importedName,
      removed,
      classes,
      addedArguments,
      functions,
      optimization,
    };
  }

  /** In place of `plan`: what the file's classes and allocations need functions for. */
  surveyTracers(): (readonly Shape[])[] {
    const { compiler, index } = this.analysis;
    const { ts: host } = compiler;
    for (const node of index.landmarksIn(this.file)) {
      if (host.isClassLike(node)) this.guarded(node, () => this.planClass(node));
      else if (host.isCallExpression(node) && calleeName(host, node) === "alloc")
        this.guarded(node, () => this.planRuntimeCall(node));
    }
    return this.writer.requestedTracers;
  }

  private guarded<T>(node: ts.Node, work: () => T): T {
    return guarded(this.analysis.compiler.ts, node, work);
  }

  /** Returns whether to look inside the node. */
  private planNode(node: ts.Node): boolean {
    const { checking } = this;
    const { SyntaxKind } = this.analysis.compiler.ts;
    switch (node.kind) {
      case SyntaxKind.Decorator:
        return !this.planAnnotation(node as ts.Decorator);
      case SyntaxKind.ClassDeclaration:
      case SyntaxKind.ClassExpression:
        this.planClass(node as ts.ClassLikeDeclaration);
        break;
      case SyntaxKind.CallExpression:
        if (!this.planRuntimeCall(node as ts.CallExpression)) checkInstantiations(checking, node);
        checkIdentity(checking, node);
        break;
      case SyntaxKind.NewExpression:
      case SyntaxKind.TypeReference:
      case SyntaxKind.ImportType:
      case SyntaxKind.ExpressionWithTypeArguments:
      case SyntaxKind.TaggedTemplateExpression:
        checkInstantiations(checking, node);
        checkIdentity(checking, node);
        break;
      case SyntaxKind.BinaryExpression:
      case SyntaxKind.CaseClause:
        checkIdentity(checking, node);
        break;
      case SyntaxKind.TypeParameter:
        checkDefault(checking, node as ts.TypeParameterDeclaration);
        break;
    }
    return true;
  }

  /** Returns whether the decorator is one of the runtime's. */
  private planAnnotation(decorator: ts.Decorator): boolean {
    const { annotations, compiler } = this.analysis;
    const annotation = annotations.read(decorator);
    if (annotation === undefined) return false;
    const target = decorator.parent;
    this.removed.add(decorator);
    checkAnnotations(this.checking, target, annotations.on(target));
    if (compiler.ts.isPropertyDeclaration(target) || compiler.ts.isParameter(target)) {
      if (annotation.name === "emptyTrace") checkEmptyField(this.checking, target);
      if (annotation.name === "ignore") adviseOnIgnoredField(this.checking, target);
    }
    return true;
  }

  private planClass(node: ts.ClassLikeDeclaration): void {
    const { checking } = this;
    const { compiler, classes } = this.analysis;
    const isAmbient = compiler.ts.getCombinedModifierFlags(node) & compiler.ts.ModifierFlags.Ambient;
    if (isAmbient) return;
    const info = classes.ofNode(node);
    if (info === undefined || info.traits.size === 0)
      this.supplement(info ?? classes.ofMixin(node), info === undefined);
    if (info === undefined || info.tracing === "plain") return;
    if (info.traits.size > 0) this.derive(info);
    else if (info.traceMethod && info.coversItself) checkWrittenTrace(checking, info, info.traceMethod);
    checkSubclass(checking, info);
    if (info.tracing === "traced" && info.hasHooks) checkDispose(checking, info);
  }

  private derive(info: ClassInfo): void {
    const { analysis, checking, writer } = this;
    const contents = contentsOf(analysis, info, (base) => base.coversItself);
    checkDerivedClass(checking, info, contents);
    adviseOnInlineHooks(checking, info, contents);
    const keys = new FieldKeys(analysis, info, info.traits.has("Packed"));
    const methods = [info.traceMethod ? undefined : writeTraceMethod(analysis, writer, info, contents, keys)];
    if (!info.traits.has("Packed"))
      methods.push(
        writePrivateFieldsMethod(analysis, writer, info),
        writeSizeMethod(writer, info, contents),
        writeIgnoredMethod(analysis, writer, info, contents.fields, keys),
      );
    else {
      const hasBase = info.hasOpenBase || info.bases.length > 0;
      methods.push(writeLayoutMethod(writer, info.name, packedFieldsOf(checking, info), hasBase, keys));
    }
    this.addMethods(info, methods, keys);
  }

  /** What a class that derives nothing may need all the same. A script cannot import the runtime, and gets advice. */
  private supplement(info: ClassInfo | undefined, isMixin: boolean): void {
    const { analysis, writer } = this;
    if (info === undefined || !analysis.compiler.ts.isExternalModule(this.file)) return;
    const keys = new FieldKeys(analysis, info, false);
    const isCovered = info.traceMethod !== undefined || (info.coversItself && !isMixin);
    const trace = isCovered ? undefined : writeImplicitTraceMethod(analysis, writer, info, keys);
    const isTraced =
      trace !== undefined || info.tracing !== "plain" || info.node.members.some((member) => this.isIgnored(member));
    const fields = isTraced ? contentsOf(analysis, info, () => true).fields : [];
    this.addMethods(info, [trace, writeIgnoredMethod(analysis, writer, info, fields, keys)], keys);
  }

  private isIgnored(member: ts.Node): boolean {
    return this.analysis.annotations.has(member, "ignore");
  }

  private addMethods(info: ClassInfo, methods: readonly (string | undefined)[], keys: FieldKeys): void {
    const edit = {
      methods: methods.filter((method) => method !== undefined),
      keyExpressions: keys.expressions,
      privateNames: keys.privateNames,
    };
    if (edit.methods.length > 0) this.classes.set(info.node, edit);
  }

  /** Returns whether the call's type arguments have been seen to. */
  private planRuntimeCall(call: ts.CallExpression): boolean {
    const { compiler, api, parameters } = this.analysis;
    const callee = parameters.calleeOf(call);
    const name = callee && api.declares(callee) ? callee.name?.getText() : undefined;
    if (name === "assertEmptyTrace" || name === "declareEmptyTrace") {
      checkEmptinessClaim(this.checking, call, name);
      this.removed.add(
        compiler.ts.isExpressionStatement(call.parent) && this.isInList(call.parent) ? call.parent : call,
      );
    } else if (name === "safepoint" || name === "collect" || name === "collectYoung") {
      checkKeptArguments(this.checking, call);
    } else if (name !== undefined && isAllocator(name)) {
      // An import would turn a script into a module, so a script's allocations are left to be judged at run time.
      const added = planAllocation(
        this.checking,
        compiler.ts.isExternalModule(this.file) ? this.writer : undefined,
        call,
        name,
      );
      if (added.length > 0) this.addedArguments.set(call, added);
      return true;
    }
    return false;
  }

  private isInList(statement: ts.Statement): boolean {
    return "statements" in statement.parent;
  }
}
