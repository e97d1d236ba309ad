import type ts from "typescript";
import { ABI_MODULE, KEY_PLACEHOLDER } from "../code/code.js";
import type { ClassEdit, FilePlan } from "../code/plan.js";
import type { TypeScript } from "../compiler/compiler.js";
import { hoistingVitestIn } from "../compiler/mocking.js";
import { Editor } from "./apply-edits.js";
import { BlankConstruction } from "./blank-construction.js";
import { countDirectives, withMembers, withRange } from "./nodes.js";
import { Parser } from "./parse.js";
import { replacePrivateName } from "./private-names.js";
import { verbatimMethod } from "./verbatim.js";

/** Edits a file as planned. Nodes are matched by their originals, in case another transformer ran first. */
export function applyPlan(
  host: TypeScript,
  context: ts.TransformationContext,
  file: ts.SourceFile,
  plan: FilePlan,
  isOnlyTransformer: boolean,
): ts.SourceFile {
  const { factory } = context;
  const parser = new Parser(host);
  const edited = editedAncestors(host, plan);
  const renaming = { host, factory, plan };
  const methodsOf = generatedMethods(host, context, plan, isOnlyTransformer);
  const editor = plan.edits && new Editor(host, context, plan.edits, isOnlyTransformer);
  const blank = new BlankConstruction(host, factory, plan.runtimeName ?? "");
  let renamingDepth = 0;

  const visit = (node: ts.Node): ts.VisitResult<ts.Node | undefined> => {
    const original = host.getOriginalNode(node);
    const result = edit(node, original);
    editor?.note(original, result);
    const end = editor?.endOf(original);
    return end?.length ? [result ?? [], end].flat() : result;
  };

  const edit = (node: ts.Node, original: ts.Node): ts.VisitResult<ts.Node | undefined> => {
    if (plan.removed.has(original)) return host.isCallExpression(node) ? factory.createVoidZero() : undefined;
    // Untouched subtrees are not entered, however deeply they nest.
    if (renamingDepth === 0 && original.pos >= 0 && !edited.has(original)) return node;
    const rewritten = rewrite(node, original);
    return editor?.apply(rewritten, original) ?? rewritten;
  };

  const rewrite = (node: ts.Node, original: ts.Node): ts.Node => {
    const classEdit = plan.classes.get(original as ts.ClassLikeDeclaration);
    const renames = classEdit !== undefined && classEdit.privateNames.size > 0 ? 1 : 0;
    renamingDepth += renames;
    const visited = host.visitEachChild(node, visit, context);
    renamingDepth -= renames;

    if (classEdit !== undefined && host.isClassLike(visited)) return addMethods(visited, classEdit);
    const added = plan.addedArguments.get(original as ts.CallExpression);
    if (added !== undefined && host.isCallExpression(visited)) {
      return factory.updateCallExpression(visited, visited.expression, visited.typeArguments, [
        ...visited.arguments,
        ...parser.expressions(added),
      ]);
    }
    return renamingDepth > 0 ? replacePrivateName(renaming, visited) : visited;
  };

  const addMethods = (node: ts.ClassLikeDeclaration, edit: ClassEdit): ts.Node => {
    const parsed = (methodsOf.get(edit) ?? []).map((member) => filled(member, edit.keyExpressions));
    // In a stack trace or a debugger, generated methods belong to the class that derived them.
    const anchor = (host.getOriginalNode(node) as ts.ClassLikeDeclaration).name ?? host.getOriginalNode(node);
    return withMembers(host, factory, node, [
      ...(edit.canBeBlank ? node.members.map((member) => blank.guardMember(member)) : node.members),
      ...parsed.map((member) => host.setSourceMapRange(member, anchor)),
    ]);
  };

  /** Puts the user's own expressions in the places of their placeholders. */
  const filled = <T extends ts.Node>(root: T, expressions: readonly ts.Expression[]): T => {
    const fill = (node: ts.Node): ts.Node => {
      const isPlaceholder = host.isIdentifier(node) && node.text.startsWith(KEY_PLACEHOLDER);
      const expression = isPlaceholder ? expressions[Number(node.text.slice(KEY_PLACEHOLDER.length))] : undefined;
      return expression ?? host.visitEachChild(node, fill, context);
    };
    return expressions.length > 0 ? (fill(root) as T) : root;
  };

  const children = host.visitEachChild(file, visit, context);
  const visited = (editor?.apply(children, host.getOriginalNode(file)) ?? children) as ts.SourceFile;
  if (plan.runtimeName === undefined) return visited;
  const statements = [...visited.statements, ...parser.statements(plan.functions.join("\n"))];
  const vitest = hoistingVitestIn(host, host.getOriginalNode(file, host.isSourceFile));
  // vitest runs such a call before the imports, unless they are in one too.
  const imports = vitest
    ? parser.statements(`const ${plan.runtimeName} = await ${vitest}.hoisted(() => import("${ABI_MODULE}"));`)
    : [importOfRuntime(factory, plan.runtimeName)];
  // Before every import: in CommonJS an import cycle can call into this file early.
  statements.splice(countDirectives(host, statements), 0, ...imports);
  return factory.updateSourceFile(visited, withRange(host, statements, visited.statements));
}

function generatedMethods(
  host: TypeScript,
  context: ts.TransformationContext,
  plan: FilePlan,
  isOnlyTransformer: boolean,
): Map<ClassEdit, ts.ClassElement[]> {
  const drafts = [...plan.classes].map(([node, edit]) => {
    const canBeVerbatim = isOnlyTransformer && host.isSourceFile(node.parent);
    const methods = edit.methods.map((text) => (canBeVerbatim && verbatimMethod(host, context, text)) || text);
    return { edit, methods };
  });
  const texts = drafts.flatMap(({ methods }) => methods.filter((method) => typeof method === "string"));
  const parsed = new Parser(host).members(texts).values();
  const nodeOf = (method: ts.ClassElement | string): ts.ClassElement =>
    typeof method === "string" ? (parsed.next().value as ts.ClassElement) : method;
  return new Map(drafts.map(({ edit, methods }) => [edit, methods.map(nodeOf)]));
}

function importOfRuntime(factory: ts.NodeFactory, name: string): ts.Statement {
  const clause = factory.createImportClause(
    false,
    undefined,
    factory.createNamespaceImport(factory.createIdentifier(name)),
  );
  return factory.createImportDeclaration(undefined, clause, factory.createStringLiteral(ABI_MODULE));
}

function editedAncestors(host: TypeScript, plan: FilePlan): Set<ts.Node> {
  const edited = new Set<ts.Node>();
  for (const node of [
    ...plan.removed,
    ...(plan.edits?.nodes ?? []),
    ...plan.classes.keys(),
    ...plan.addedArguments.keys(),
  ]) {
    host.findAncestor(node, (outer) => edited.has(outer) || !edited.add(outer));
  }
  return edited;
}
