import type ts from "typescript";
import type { Analysis } from "./analysis.js";
import { checkAnnotations } from "./checks/annotations.js";
import { checkDerivedClass, checkEmptyField } from "./checks/derived-class.js";
import type { Checking } from "./checks/messages.js";
import { packedFieldsOf } from "./checks/packed-class.js";
import { walk } from "./compiler.js";
import { Reporter } from "./diagnostics.js";
import { isContainerAllocator, writeElementSlots } from "./generate/element-slots.js";
import { FieldKeys } from "./generate/field-keys.js";
import { FileWriter } from "./generate/file-writer.js";
import { writeLayoutMethod } from "./generate/layout-method.js";
import { writeTraceMethod } from "./generate/trace-method.js";
import type { ClassEdit, FilePlan } from "./plan.js";
import { contentsOf } from "./reading/class-fields.js";
import type { ClassInfo } from "./reading/classes.js";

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

  plan(): FilePlan {
    const { ts: host } = this.analysis.compiler;
    walk(host, this.file, (node) => {
      if (host.isDecorator(node)) this.planAnnotation(node);
      else if (host.isClassLike(node)) this.planClass(node);
      else if (host.isCallExpression(node)) this.planCall(node);
    });
    const functions = this.writer.writeTracers();
    const { removed, classes, addedArguments } = this;
    return {
      diagnostics: this.checking.report.diagnostics,
      runtimeName: this.writer.importedName,
      removed,
      classes,
      addedArguments,
      functions,
    };
  }

  private planAnnotation(decorator: ts.Decorator): void {
    const { annotations, compiler } = this.analysis;
    const annotation = annotations.read(decorator);
    if (annotation === undefined) return;
    const target = decorator.parent;
    this.removed.add(decorator);
    checkAnnotations(this.checking, target, annotations.on(target));
    if (
      annotation.name === "emptyTrace" &&
      (compiler.ts.isPropertyDeclaration(target) || compiler.ts.isParameter(target))
    ) {
      checkEmptyField(this.checking, target);
    }
  }

  private planClass(node: ts.ClassLikeDeclaration): void {
    const { annotations, classes } = this.analysis;
    const info = annotations.traitsOf(node).size > 0 ? classes.ofNode(node) : undefined;
    if (info !== undefined) this.derive(info);
  }

  private derive(info: ClassInfo): void {
    const { analysis, checking, writer } = this;
    const contents = contentsOf(analysis, info, (base) => base.coversItself);
    checkDerivedClass(checking, info, contents);
    const keys = new FieldKeys(analysis, info);
    const methods = [info.traceMethod ? undefined : writeTraceMethod(analysis, writer, info, contents, keys)];
    if (info.traits.has("Packed")) {
      const hasBase = info.hasOpenBase || info.bases.length > 0;
      methods.push(writeLayoutMethod(writer, info.name, packedFieldsOf(checking, info), hasBase, keys));
    }
    const edit = {
      methods: methods.filter((method) => method !== undefined),
      keyExpressions: keys.expressions,
      privateNames: keys.privateNames,
    };
    if (edit.methods.length > 0) this.classes.set(info.node, edit);
  }

  private planCall(call: ts.CallExpression): void {
    const { compiler, api } = this.analysis;
    const { ts: host } = compiler;
    const callee = call.expression;
    // An import would turn a script into a module, so a script's containers keep the widest elements.
    if (
      !host.isPropertyAccessExpression(callee) ||
      !isContainerAllocator(callee.name.text) ||
      !host.isExternalModule(this.file)
    )
      return;
    const declaration = compiler.checker.getResolvedSignature(call)?.declaration;
    if (declaration === undefined || !api.declares(declaration)) return;
    const added = writeElementSlots(this.analysis, this.writer, call, callee.name.text);
    if (added.length > 0) this.addedArguments.set(call, added);
  }
}
