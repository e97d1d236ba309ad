import type ts from "typescript";
import type { Edits } from "../code/edits.js";
import type { TypeScript } from "../compiler/compiler.js";
import { keepsClassSyntax } from "../compiler/options.js";
import { hasBody, isChainEnd, isInsideChain } from "../compiler/syntax.js";
import { withAssignedFields } from "./assigned-fields.js";
import { linksOf, splitChain } from "./chains.js";
import { countDirectives, returnOf, withMembers, withRange } from "./nodes.js";
import { Parser } from "./parse.js";
import { asShell, innerParameters, withAddedParameters } from "./shells.js";
import { Filler } from "./templates.js";

type StatementList = ts.Block | ts.ModuleBlock | ts.CaseOrDefaultClause | ts.SourceFile;

/** Puts the templates of a plan round the nodes that they are for. Each node comes here after its children. */
export class Editor {
  private readonly factory: ts.NodeFactory;
  private readonly filler: Filler;
  /** Marks that stand in lists, each after all that one of the user's statements has become. */
  private readonly ends = new Map<ts.Statement, ts.Node>();
  private readonly parts = new Map<ts.Node, ts.Node>();

  constructor(
    private readonly host: TypeScript,
    private readonly context: ts.TransformationContext,
    private readonly edits: Edits,
    isOnlyTransformer: boolean,
  ) {
    this.factory = context.factory;
    this.filler = new Filler(host, context, edits.placeholders, isOnlyTransformer);
    for (const { parts } of edits.replacements.values()) for (const part of parts) this.parts.set(part, part);
  }

  /** Returns a list only for a statement. */
  apply(node: ts.Node, original: ts.Node): ts.Node | ts.Statement[] {
    const { host, edits } = this;
    if (original.pos < 0) return node;
    const inner = this.replace(node, original) ?? this.editParts(node, original);
    if (edits.statements.has(original)) return this.around(edits.statements.of(original), [inner as ts.Statement]);
    // These wait for the node that they are a part of.
    const isShorthand =
      host.isShorthandPropertyAssignment(original.parent ?? original) &&
      (original.parent as ts.NamedDeclaration).name === original;
    const edited =
      isShorthand || !edits.expressions.has(original) || isInsideChain(host, original)
        ? inner
        : this.wrap(original, inner as ts.Expression);
    const isResult = edits.contents.has(original) && !("statements" in original) && !edits.shells.has(original.parent);
    return isResult ? this.body(edited as ts.Expression, original) : edited;
  }

  /** To go after whatever a statement has become, even if that is nothing. */
  endOf(original: ts.Node): ts.Statement[] {
    if (!this.edits.following.has(original)) return [];
    const mark = this.factory.createEmptyStatement();
    this.ends.set(mark, original);
    return [mark];
  }

  /** Keeps what a node has become, if a replacement further out is to use it. */
  note(original: ts.Node, result: ts.VisitResult<ts.Node | undefined>): void {
    if (this.parts.has(original)) this.parts.set(original, result as ts.Node);
  }

  private replace(node: ts.Node, original: ts.Node): ts.Node | undefined {
    const replacement = this.edits.replacements.get(original);
    if (replacement === undefined) return undefined;
    const parts = replacement.parts.map((part) => this.parts.get(part) as ts.Expression);
    const result = this.filler.expression(replacement.text, node as ts.Expression, original, parts);
    return parts.includes(result) ? result : this.host.setSourceMapRange(result, original);
  }

  private editParts(node: ts.Node, original: ts.Node): ts.Node {
    const { host, factory, edits } = this;
    if ("statements" in node) return this.editList(node as StatementList, original);
    if (host.isClassLike(node)) {
      const plain = edits.assigning.has(original) ? withAssignedFields(host, factory, node) : node;
      return this.editClass(plain, original as ts.ClassLikeDeclaration);
    }
    if (edits.shells.has(original) && hasBody(host, node)) {
      const [shell, names] = [node as ts.ArrowFunction, edits.shells.get(original)];
      const body = this.body(
        node.body,
        (original as ts.ArrowFunction).body,
        names && innerParameters(host, factory, shell),
      );
      return asShell(host, factory, shell, body, names);
    }
    const added = edits.parameters.get(original);
    if (added !== undefined) return withAddedParameters(host, factory, node as ts.ArrowFunction, added);
    const name = edits.renamed.get(original);
    if (name !== undefined && host.isParameter(node))
      return factory.updateParameterDeclaration(
        node,
        node.modifiers,
        undefined,
        name,
        node.questionToken,
        node.type,
        undefined,
      );
    if (edits.keys.has(original))
      return this.editKey(node as ts.BindingElement | ts.ObjectLiteralElementLike, original);
    if (host.isShorthandPropertyAssignment(node) && edits.expressions.has(host.getOriginalNode(node.name)))
      return factory.createPropertyAssignment(node.name.text, this.wrap(host.getOriginalNode(node.name), node.name));
    if (host.isVariableDeclarationList(node))
      return this.editDeclarations(edits.assignable.has(original) ? this.asLet(node) : node);
    return isChainEnd(host, original) && !host.isNonNullExpression(node) ? this.editChain(node as ts.Expression) : node;
  }

  private editClass(node: ts.ClassLikeDeclaration, original: ts.ClassLikeDeclaration): ts.Node {
    const { host, factory, edits } = this;
    const code = edits.classes.has(original) ? this.filler.statements(this.staticCode(original), []) : undefined;
    const block = code ? [factory.createClassStaticBlockDeclaration(factory.createBlock(code, true))] : [];
    const added = [...block, ...new Parser(host).members(edits.members.of(original))];
    if (added.length === 0) return node;
    return withMembers(host, factory, code ? this.named(node, original) : node, [...added, ...node.members]);
  }

  /** To lower a static block, TypeScript needs a name for `export default class {}`, and gives it one only if the block is written. */
  private named(node: ts.ClassLikeDeclaration, original: ts.Node): ts.ClassLikeDeclaration {
    const { host, factory } = this;
    if (!host.isClassDeclaration(node) || node.name !== undefined || !this.lowersStaticBlocks) return node;
    const { modifiers, typeParameters, heritageClauses, members } = node;
    const name = factory.getGeneratedNameForNode(original);
    return factory.updateClassDeclaration(node, modifiers, name, typeParameters, heritageClauses, members);
  }

  private get lowersStaticBlocks(): boolean {
    return !keepsClassSyntax(this.host, this.context.getCompilerOptions());
  }

  /** Where it lowers the static block of a class that had decorators, TypeScript makes `this` undefined. */
  private staticCode(original: ts.ClassLikeDeclaration): string {
    const code = this.edits.classes.of(original).join("\n");
    const losesThis = this.lowersStaticBlocks && this.host.getDecorators(original);
    return losesThis && original.name ? `(function () { ${code} }).call(${original.name.text});` : code;
  }

  private wrap(original: ts.Node, expression: ts.Expression): ts.Expression {
    return this.edits.expressions
      .of(original)
      .reduce((inner, text) => this.filler.expression(text, inner, original), expression);
  }

  private around(
    templates: readonly string[],
    statements: readonly ts.Statement[],
    parameters?: readonly ts.ParameterDeclaration[],
  ): ts.Statement[] {
    return templates.reduce((inner, text) => this.filler.statements(text, inner, parameters), [...statements]);
  }

  private editList(node: StatementList, original: ts.Node): ts.Node {
    const { host, factory, edits } = this;
    let statements: readonly ts.Statement[] = node.statements;
    for (let index = statements.length - 1; index >= 0; index--) {
      const last = this.ends.get(statements[index] as ts.Statement);
      if (last !== undefined)
        statements = [
          ...statements.slice(0, index),
          ...this.around(edits.following.of(last), statements.slice(index + 1)),
        ];
    }
    // The body of a shell is finished with its function, which has the parameters.
    if (edits.contents.has(original) && !edits.shells.has(original.parent))
      statements = this.contents(statements, original);
    if (statements === node.statements) return node;
    const list = withRange(host, statements, node.statements);
    if (host.isBlock(node)) return this.block(list, node);
    if (host.isModuleBlock(node)) return factory.updateModuleBlock(node, list);
    if (host.isSourceFile(node)) return factory.updateSourceFile(node, list);
    return host.isCaseClause(node)
      ? factory.updateCaseClause(node, node.expression, list)
      : factory.updateDefaultClause(node, list);
  }

  private contents(
    statements: readonly ts.Statement[],
    original: ts.Node,
    parameters?: readonly ts.ParameterDeclaration[],
  ): ts.Statement[] {
    const directives = countDirectives(this.host, statements);
    return [
      ...statements.slice(0, directives),
      ...this.around(this.edits.contents.of(original), statements.slice(directives), parameters),
    ];
  }

  private body(node: ts.ConciseBody, original: ts.Node, parameters?: readonly ts.ParameterDeclaration[]): ts.Block {
    const { host, factory } = this;
    if (host.isBlock(node))
      return this.block(withRange(host, this.contents(node.statements, original, parameters), node.statements), node);
    return factory.createBlock(this.contents([returnOf(host, factory, node, original)], original, parameters), true);
  }

  private block(statements: ts.NodeArray<ts.Statement>, replaced: ts.Block): ts.Block {
    const { host } = this;
    return host.setOriginalNode(host.setTextRange(this.factory.createBlock(statements, true), replaced), replaced);
  }

  private asLet(list: ts.VariableDeclarationList): ts.VariableDeclarationList {
    const { host, factory } = this;
    const assignable = factory.createVariableDeclarationList(list.declarations, host.NodeFlags.Let);
    return host.setOriginalNode(host.setTextRange(assignable, list), list);
  }

  /** An empty pattern declares nothing, and can stand wherever a declaration can. */
  private editDeclarations(list: ts.VariableDeclarationList): ts.Node {
    const { host, factory, edits } = this;
    const declarations = list.declarations.flatMap((declaration) => {
      const steps = edits.afterDeclarations.of(host.getOriginalNode(declaration));
      if (steps.length === 0) return declaration;
      const value = this.filler.expression(`(${steps.join(", ")}, 0)`);
      return [
        declaration,
        factory.createVariableDeclaration(factory.createObjectBindingPattern([]), undefined, undefined, value),
      ];
    });
    return declarations.length > list.declarations.length
      ? factory.updateVariableDeclarationList(list, declarations)
      : list;
  }

  private editKey(element: ts.BindingElement | ts.ObjectLiteralElementLike, original: ts.Node): ts.Node {
    const { host, factory } = this;
    const written = ((element as ts.BindingElement).propertyName ?? element.name) as ts.PropertyName;
    const plain = host.isComputedPropertyName(written) ? written.expression : factory.createStringLiteral(written.text);
    const key = factory.createComputedPropertyName(
      this.edits.keys.of(original).reduce((inner, text) => this.filler.expression(text, inner), plain),
    );
    if (host.isBindingElement(element))
      return factory.updateBindingElement(element, undefined, key, element.name, element.initializer);
    if (host.isPropertyAssignment(element)) return factory.updatePropertyAssignment(element, key, element.initializer);
    const { name, objectAssignmentInitializer: fallback } = element as ts.ShorthandPropertyAssignment;
    return factory.createPropertyAssignment(key, fallback ? factory.createAssignment(name, fallback) : name);
  }

  private editChain(end: ts.Expression): ts.Expression {
    const { host, factory, edits } = this;
    const links = linksOf(host, end);
    if (!links.slice(0, -1).some((link) => edits.expressions.has(host.getOriginalNode(link)))) return end;
    const scratch = (): ts.Expression => this.filler.expression(edits.scratch);
    return splitChain(host, factory, links, scratch, (link, plain) => this.wrap(host.getOriginalNode(link), plain));
  }
}
