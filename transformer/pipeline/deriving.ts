import type ts from "typescript";
import { checkAnnotations } from "../checks/annotations.js";
import { adviseOnIgnoredField, checkDerivedClass, checkEmptyField } from "../checks/derived-class.js";
import { checkDispose } from "../checks/dispose.js";
import { checkIdentity } from "../checks/identity.js";
import { adviseOnInlineHooks } from "../checks/inline-hooks.js";
import { checkDefault, checkEmptinessClaim, checkInstantiations } from "../checks/instantiations.js";
import { checkKeeper } from "../checks/keepers.js";
import { checkManage } from "../checks/manage.js";
import type { Checking } from "../checks/messages.js";
import { checkPackedClass } from "../checks/packed-class.js";
import { checkSubclass } from "../checks/subclass.js";
import { checkWrittenTrace } from "../checks/written-trace.js";
import type { ClassEdit, FilePlan } from "../code/plan.js";
import { guarded } from "../compiler/failure.js";
import { keepsClassSyntax } from "../compiler/options.js";
import { calleeName, isAmbient } from "../compiler/syntax.js";
import { contentsOf } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import { canBeNamed, packedFieldsOf } from "../reading/packed-fields.js";
import type { Reading } from "../reading/reading.js";
import { releasersOf } from "../reading/releasers.js";
import { mayOutgrowLimit } from "../roots/joins.js";
import type { Shape } from "../shapes/shape.js";
import { hasHiddenMembers, writeDeclarationMethod } from "../visitors/declaration-method.js";
import { FieldKeys } from "../visitors/field-keys.js";
import type { FileWriter } from "../visitors/file-writer.js";
import { writeIgnoredMethod } from "../visitors/ignored-names.js";
import { writeLayoutMethod } from "../visitors/layout-method.js";
import { writePrivateFieldsMethod } from "../visitors/private-fields-method.js";
import { writeSizeMethod } from "../visitors/size-method.js";
import { writeImplicitTraceMethod, writeTraceMethod } from "../visitors/trace-method.js";
import { checkKeptArguments, isAllocator, planAllocation } from "./allocation.js";

/** Checks one file's classes, allocations and annotations, and writes their visitors and layouts. */
export class Deriving {
  private readonly removed = new Set<ts.Node>();
  private readonly classes = new Map<ts.ClassLikeDeclaration, ClassEdit>();
  private readonly addedArguments = new Map<ts.CallExpression, readonly string[]>();
  private readonly reading: Reading;

  constructor(
    private readonly checking: Checking,
    private readonly writer: FileWriter,
    private readonly file: ts.SourceFile,
  ) {
    this.reading = checking.reading;
  }

  run(): Pick<FilePlan, "removed" | "classes" | "addedArguments"> {
    const { removed, classes, addedArguments } = this;
    let skipTo = 0;
    for (const node of this.reading.index.landmarksIn(this.file))
      if (node.end > skipTo && !this.guarded(node, () => this.planNode(node))) skipTo = node.end;
    return { removed, classes, addedArguments };
  }

  /** In place of `run`: what the file's classes and allocations need functions for. */
  surveyTracers(): (readonly Shape[])[] {
    const { compiler, index } = this.reading;
    const { ts: host } = compiler;
    for (const node of index.landmarksIn(this.file)) {
      if (host.isClassLike(node)) this.guarded(node, () => this.planClass(node));
      else if (host.isCallExpression(node) && calleeName(host, node) === "alloc")
        this.guarded(node, () => this.planRuntimeCall(node));
    }
    return this.writer.requestedTracers;
  }

  private guarded<T>(node: ts.Node, work: () => T): T {
    return guarded(this.reading.compiler.ts, node, work);
  }

  /** Returns whether to look inside the node. */
  private planNode(node: ts.Node): boolean {
    const { checking } = this;
    const { SyntaxKind } = this.reading.compiler.ts;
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
        checkKeeper(checking, node);
        break;
      case SyntaxKind.NewExpression:
      case SyntaxKind.TypeReference:
      case SyntaxKind.ImportType:
      case SyntaxKind.ExpressionWithTypeArguments:
      case SyntaxKind.TaggedTemplateExpression:
        checkInstantiations(checking, node);
        checkIdentity(checking, node);
        checkKeeper(checking, node);
        break;
      case SyntaxKind.BinaryExpression:
      case SyntaxKind.CaseClause:
        checkIdentity(checking, node);
        checkKeeper(checking, node);
        break;
      case SyntaxKind.TypeParameter:
        checkDefault(checking, node as ts.TypeParameterDeclaration);
        break;
    }
    return true;
  }

  /** Returns whether the decorator is one of the runtime's. */
  private planAnnotation(decorator: ts.Decorator): boolean {
    const { annotations, compiler } = this.reading;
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
    const { compiler, classes } = this.reading;
    if (isAmbient(compiler.ts, node)) return;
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
    const { reading, checking, writer } = this;
    const contents = contentsOf(reading, info, (base) => base.coversItself);
    checkDerivedClass(checking, info, contents);
    adviseOnInlineHooks(checking, info, contents);
    const keys = new FieldKeys(reading, info, info.traits.has("Packed"));
    const methods = [
      info.traceMethod ? undefined : writeTraceMethod(reading, this.checking.subtypes, writer, info, contents, keys),
    ];
    if (!info.traits.has("Packed"))
      methods.push(
        writePrivateFieldsMethod(reading, writer, info),
        writeSizeMethod(reading, writer, info, contents),
        writeIgnoredMethod(reading, writer, info, contents.fields, keys),
      );
    else {
      const hasBase = info.hasOpenBase || info.bases.length > 0;
      const fields = packedFieldsOf(reading, info);
      checkPackedClass(checking, info, fields);
      const hasOwnPin = keepsClassSyntax(reading.compiler.ts, reading.compiler.program.getCompilerOptions());
      methods.push(writeLayoutMethod(writer, info.name, fields.filter(canBeNamed), hasBase, keys, hasOwnPin));
    }
    this.addMethods(info, methods, keys, !info.traits.has("Packed"));
  }

  /** What a class that derives nothing may need all the same. A script cannot import the runtime, and gets advice. */
  private supplement(info: ClassInfo | undefined, isMixin: boolean): void {
    const { reading, writer } = this;
    if (info === undefined || !reading.compiler.ts.isExternalModule(this.file)) return;
    const keys = new FieldKeys(reading, info, false);
    const isCovered = info.traceMethod !== undefined || (info.coversItself && !isMixin);
    const trace = isCovered ? undefined : writeImplicitTraceMethod(reading, this.checking.subtypes, writer, info, keys);
    const isTraced =
      trace !== undefined || info.tracing !== "plain" || info.node.members.some((member) => this.isIgnored(member));
    const fields = isTraced ? contentsOf(reading, info, () => true).fields : [];
    const hidden = mayOutgrowLimit(reading, this.file) ? writePrivateFieldsMethod(reading, writer, info) : undefined;
    this.addMethods(info, [trace, hidden, writeIgnoredMethod(reading, writer, info, fields, keys)], keys, isTraced);
  }

  private isIgnored(member: ts.Node): boolean {
    return this.reading.annotations.has(member, "ignore");
  }

  private addMethods(
    info: ClassInfo,
    methods: readonly (string | undefined)[],
    keys: FieldKeys,
    canBeSaved: boolean,
  ): void {
    const { reading, writer, file } = this;
    const isDeclared = canBeSaved && reading.compiler.ts.isExternalModule(file);
    const declaration = isDeclared ? writeDeclarationMethod(reading, writer, info) : undefined;
    const edit = {
      methods: [...methods, declaration].filter((method) => method !== undefined),
      canBeBlank: declaration !== undefined && hasHiddenMembers(reading, info),
      keyExpressions: keys.expressions,
      privateNames: keys.privateNames,
    };
    if (edit.methods.length > 0) this.classes.set(info.node, edit);
  }

  /** Returns whether the call's type arguments have been seen to. */
  private planRuntimeCall(call: ts.CallExpression): boolean {
    const { compiler, parameters } = this.reading;
    const name = parameters.runtimeNameOf(call);
    if (name === "assertEmptyTrace" || name === "declareEmptyTrace") {
      checkEmptinessClaim(this.checking, call, name);
      this.removed.add(
        compiler.ts.isExpressionStatement(call.parent) && this.isInList(call.parent) ? call.parent : call,
      );
    } else if (name === "safepoint" || name === "collect" || name === "collectYoung") {
      checkKeptArguments(this.checking, call);
    } else if (name === "manage") {
      if (checkManage(this.checking, call))
        this.addedArguments.set(call, [JSON.stringify(releasersOf(this.reading, call))]);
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
