import type ts from "typescript";
import { memo, type TypeScript, walk } from "../compiler/compiler.js";
import { hoistedCallIn } from "../compiler/mocking.js";
import { hasBody, isExported, isInside, isLocal, isStatic, isWritten, type Unit, unitOf } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";

/** A variable, a parameter, a function or a class by its name; or one function's `this` or `arguments`. */
export interface Variable {
  readonly name: string;
  /** For `this` and `arguments`, the function or field that they belong to. */
  readonly declaration: ts.Node;
  readonly home: Unit;
  /** In this file. */
  readonly references: ts.Node[];
  isReassigned: boolean;
  /** By a function other than its home, so that it can change during any call. */
  isWrittenElsewhere: boolean;
  /** It lasts as long as its module does, and other code than the module's top level can read it. */
  isStatic: boolean;
}

/** One file's variables, and which of them each function and class captures. */
export class Scopes {
  private readonly host: TypeScript;
  private readonly byDeclaration = new Map<ts.Node, Variable>();
  private readonly implicit = { this: new Map<ts.Node, Variable>(), arguments: new Map<ts.Node, Variable>() };
  private readonly byReference = new Map<ts.Node, Variable>();
  private readonly captures = new Map<ts.Node, Set<Variable>>();

  constructor(
    private readonly reading: Reading,
    private readonly file: ts.SourceFile,
    isInert: (code: ts.Node) => boolean,
  ) {
    const host = (this.host = reading.compiler.ts);
    const { SyntaxKind } = host;
    const isOuter = ({ parent }: ts.Node): boolean =>
      parent === file || (parent.parent === file && host.isClassDeclaration(parent));
    const hasVariables = this.hasVariables();
    walk(host, file, (node) => {
      switch (node.kind) {
        case SyntaxKind.Identifier:
        case SyntaxKind.ThisKeyword:
        case SyntaxKind.SuperKeyword:
          this.refer(node);
          return false;
        case SyntaxKind.PropertyAccessExpression:
        case SyntaxKind.CallExpression:
          return true;
        case SyntaxKind.Decorator:
          return !reading.annotations.read(node as ts.Decorator);
        case SyntaxKind.InterfaceDeclaration:
        case SyntaxKind.ImportDeclaration:
        case SyntaxKind.ExportDeclaration:
          return false;
        default:
          if (host.isTypeNode(node)) return this.isValue(node);
          // Nothing asks about the variables of such a function, and there are no others for it to use.
          return hasVariables || !hasBody(host, node) || !isOuter(node) || !isInert(node);
      }
    });
    for (const [reference, variable] of this.byReference) if (!variable.isStatic) this.capture(reference, variable);
  }

  /** What a name reads or declares. */
  at(name: ts.Node): Variable | undefined {
    const known = this.byReference.get(name);
    if (known !== undefined || (name.parent as ts.NamedDeclaration).name !== name) return known;
    const { host } = this;
    // Several declarations can give one `var`.
    const first = isVar(host, name.parent)
      ? this.reading.compiler.checker.getSymbolAtLocation(name)?.valueDeclaration
      : undefined;
    return this.declaredBy(first ?? name.parent);
  }

  implicitOf(name: "this" | "arguments", owner: ts.Node): Variable {
    const { host } = this;
    const isUnit = hasBody(host, owner) || (host.isPropertyDeclaration(owner) && !isStatic(host, owner));
    return memo(this.implicit[name], owner, () => this.newVariable(name, owner, isUnit ? owner : unitOf(host, owner)));
  }

  /** Of a function or a class: the variables from outside it that it uses, other than static ones. */
  capturedBy(closure: ts.Node): Variable[] {
    return [...(this.captures.get(closure) ?? [])];
  }

  private hasVariables(): boolean {
    const { host } = this;
    let isFound = false;
    walk(host, this.file, (node) => !(isFound ||= host.isVariableDeclaration(node)) && !isClosure(host, node));
    return isFound;
  }

  private isValue(node: ts.Node): boolean {
    const { host } = this;
    if (!host.isExpressionWithTypeArguments(node)) return false;
    return !host.isHeritageClause(node.parent) || node.parent.token === host.SyntaxKind.ExtendsKeyword;
  }

  private refer(node: ts.Node): void {
    const { host } = this;
    const variable = host.isIdentifier(node) ? this.resolve(node) : this.resolveImplicit("this", node);
    if (variable === undefined) return;
    this.byReference.set(node, variable);
    variable.references.push(node);
    if (isWritten(host, node)) {
      variable.isReassigned = true;
      variable.isWrittenElsewhere ||= unitOf(host, node) !== variable.home;
    }
    if (!variable.isStatic && variable.home === this.file && isOfModule(host, variable.declaration))
      variable.isStatic = host.findAncestor(node, (outer) => isClosure(host, outer)) !== undefined;
  }

  private resolve(name: ts.Identifier): Variable | undefined {
    const { host } = this;
    const parent = name.parent as ts.Node & Partial<Record<"name" | "propertyName" | "label", ts.Node>>;
    const isOnlyName = parent.name === name && !host.isShorthandPropertyAssignment(name.parent);
    if (isOnlyName || parent.propertyName === name || parent.label === name || name.text === "undefined")
      return undefined;
    const symbol = this.reading.index.symbolAt(name);
    const declaration = symbol?.declarations?.find((each) => hasBody(host, each)) ?? symbol?.valueDeclaration;
    if (declaration !== undefined) return this.declaredBy(declaration);
    return name.text === "arguments" ? this.resolveImplicit("arguments", name) : undefined;
  }

  private resolveImplicit(name: "this" | "arguments", node: ts.Node): Variable | undefined {
    const { host } = this;
    let inner = node;
    for (; !host.isSourceFile(inner); inner = inner.parent) {
      const { parent } = inner;
      const isOwner = (hasBody(host, parent) && !host.isArrowFunction(parent)) || host.isClassElement(parent);
      if (isOwner && !host.isComputedPropertyName(inner) && !host.isDecorator(inner))
        return this.implicitOf(name, parent);
    }
    return undefined;
  }

  private declaredBy(node: ts.Node): Variable | undefined {
    const known = this.byDeclaration.get(node);
    if (known !== undefined) return known;
    const { host } = this;
    const isFunction = host.isFunctionDeclaration(node) || host.isFunctionExpression(node) || host.isClassLike(node);
    const isBinding = host.isVariableDeclaration(node) || host.isBindingElement(node) || host.isParameter(node);
    if ((!isFunction && !isBinding) || node.name === undefined || !host.isIdentifier(node.name)) return undefined;
    const variable = this.newVariable(node.name.text, node, unitOf(host, node));
    const isHere = variable.home.getSourceFile() === this.file;
    if (!isHere || (variable.home === this.file && isOfModule(host, node))) {
      const isInNamespace = host.findAncestor(node, host.isModuleBlock) !== undefined;
      const isAmbient = (host.getCombinedModifierFlags(node) & host.ModifierFlags.Ambient) !== 0;
      const isHoisted = isBinding && hoistedCallIn(host, rootOfBinding(host, node).parent.parent) !== undefined;
      variable.isStatic = !isHere || isFunction || isInNamespace || isAmbient || isHoisted || isExported(host, node);
    }
    const isImportedLet = !isHere && (host.getCombinedNodeFlags(node) & host.NodeFlags.Let) !== 0;
    variable.isReassigned = isImportedLet || (isHere && isVar(host, node));
    this.byDeclaration.set(node, variable);
    return variable;
  }

  private newVariable(name: string, declaration: ts.Node, home: Unit): Variable {
    return { name, declaration, home, references: [], isReassigned: false, isWrittenElsewhere: false, isStatic: false };
  }

  private capture(reference: ts.Node, variable: Variable): void {
    const { host } = this;
    for (let outer = reference.parent; outer !== variable.home && outer !== this.file; outer = outer.parent) {
      if (!isClosure(host, outer)) continue;
      if (isInside(variable.declaration, outer)) return;
      memo(this.captures, outer, () => new Set()).add(variable);
    }
  }
}

export function isClosure(host: TypeScript, node: ts.Node): boolean {
  return hasBody(host, node) || host.isClassLike(node);
}

/** The parameter, and every element of its pattern. */
export function bindingsIn(
  host: TypeScript,
  parameter: ts.ParameterDeclaration,
): (ts.ParameterDeclaration | ts.BindingElement)[] {
  const found: (ts.ParameterDeclaration | ts.BindingElement)[] = [parameter];
  if (!host.isIdentifier(parameter.name))
    walk(host, parameter.name, (node) =>
      host.isBindingElement(node) ? found.push(node) > 0 : !host.isExpression(node),
    );
  return found;
}

/** The declaration or parameter that a binding is part of. */
export function rootOfBinding(host: TypeScript, declaration: ts.Node): ts.Node {
  let root = declaration;
  while (host.isBindingElement(root)) root = root.parent.parent;
  return root;
}

export function isVar(host: TypeScript, declaration: ts.Node): boolean {
  const { parent } = rootOfBinding(host, declaration);
  return host.isVariableDeclarationList(parent) && (parent.flags & host.NodeFlags.BlockScoped) === 0;
}

/** Whether there is one of it for the whole run of the program. */
export function isOfModule(host: TypeScript, declaration: ts.Node): boolean {
  if (host.isFunctionExpression(declaration) || host.isClassExpression(declaration) || host.isClassElement(declaration))
    return false;
  const isOwnScope = (node: ts.Node): boolean => host.isFunctionLike(node) || host.isClassLike(node);
  return isVar(host, declaration) ? !host.findAncestor(declaration, isOwnScope) : !isLocal(host, declaration);
}
