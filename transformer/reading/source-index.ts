import type ts from "typescript";
import { type Compiler, memo, resolveSymbol, type TypeScript, walk } from "../compiler/compiler.js";
import {
  callOf,
  expressionOfName,
  hasBody,
  type Invocation,
  isAccess,
  isExported,
  isWritten,
  unitOf,
} from "../compiler/syntax.js";

interface Uses {
  readonly all: ts.Node[];
  readonly defining: ts.Node[];
}

const noUses = (): Uses => ({ all: [], defining: [] });

/**
 * Where each name and each kind of implicit call stands in the program's own files. It is built from syntax alone, so
 * a whole-program question asks the checker only about the names that can matter to it.
 */
export class SourceIndex {
  readonly calls: ts.CallExpression[] = [];
  readonly variables: ts.VariableDeclaration[] = [];
  /** Expressions that `for...of`, a spread or `yield*` iterates. */
  readonly iterated: ts.Expression[] = [];
  /** `await`, `yield` and `for await`. */
  readonly suspensions: ts.Node[] = [];
  readonly throws: ts.ThrowStatement[] = [];
  readonly classes: ts.ClassLikeDeclaration[] = [];
  /** The getters and setters of object literals. */
  readonly literalAccessors: ts.AccessorDeclaration[] = [];
  /** The names of members that are quoted or computed. */
  readonly indirectKeys: (ts.StringLiteral | ts.ComputedPropertyName)[] = [];
  /** Every function that has a body. */
  private readonly functions = new Map<ts.SourceFile, ts.FunctionLikeDeclaration[]>();
  /** The nodes at which a value can pass from one type to another. */
  readonly handovers: ts.Node[] = [];
  /** By kind of node. */
  private readonly isHandover = new Uint8Array(512);
  private readonly isLandmark = new Uint8Array(512);
  private readonly landmarks = new Map<ts.SourceFile, ts.Node[]>();
  private readonly functionsWithClosures = new Set<ts.Node>();
  private readonly names = new Map<string, Uses>();
  /** Imports and exports that may give something another name. */
  private readonly renamings: ts.Node[] = [];
  private readonly changing = new Map<string, boolean>();
  private aliases: Map<ts.Declaration, string[]> | undefined;
  private readonly references = new Map<ts.Declaration, ts.Node[]>();

  constructor(private readonly compiler: Compiler) {
    for (const kind of landmarkKindsOf(compiler.ts)) this.isLandmark[kind] = 1;
    for (const kind of handoverKindsOf(compiler.ts)) this.isHandover[kind] = 1;
    for (const file of compiler.program.getSourceFiles()) if (!file.isDeclarationFile) this.add(file);
  }

  /** In source order: a file's classes, decorators, loops, comparisons, and all that takes or declares type arguments. */
  landmarksIn(file: ts.SourceFile): readonly ts.Node[] {
    return this.landmarks.get(file) ?? [];
  }

  functionsIn(file: ts.SourceFile): readonly ts.FunctionLikeDeclaration[] {
    return this.functions.get(file) ?? [];
  }

  /** Whether a function, or the initialiser of a field, has a function inside it. */
  hasClosures(unit: ts.Node): boolean {
    return this.functionsWithClosures.has(unit);
  }

  /** Identifiers with this text, and strings with it that index something. Types are left out. */
  named(text: string): readonly ts.Node[] {
    return this.names.get(text)?.all ?? [];
  }

  /** Those of `named` that declare something, are a computed key, or name a member that is being written. */
  defining(text: string): readonly ts.Node[] {
    return this.names.get(text)?.defining ?? [];
  }

  /** The calls and the `new`s whose callee's last name is such. */
  invocationsNamed(pattern: RegExp): Invocation[] {
    const { ts: host } = this.compiler;
    return [...this.names.keys()]
      .filter((text) => pattern.test(text))
      .flatMap((text) => this.named(text).flatMap((name) => callOf(host, expressionOfName(host, name)) ?? []));
  }

  /** Whether a module or a namespace may have a member of that name. */
  isExportName(text: string): boolean {
    const { ts: host } = this.compiler;
    const isOfExport = (name: ts.Node): boolean => {
      const { parent } = name;
      if ((parent as ts.NamedDeclaration).name !== name) return false;
      const isValue =
        host.isFunctionDeclaration(parent) || host.isVariableDeclaration(parent) || host.isBindingElement(parent);
      return isValue && isExported(host, parent);
    };
    return this.defining(text).some(isOfExport) || this.renamings.some((name) => name.getText() === text);
  }

  /** Whether a member of this name is computed, is a module's, or may be given a value anywhere but in its own constructor. */
  mayChange(text: string): boolean {
    const { ts: host } = this.compiler;
    const isInitial = ({ expression }: ts.AccessExpression): boolean =>
      expression.kind === host.SyntaxKind.ThisKeyword && host.isConstructorDeclaration(unitOf(host, expression));
    const changes = ({ parent }: ts.Node): boolean =>
      isAccess(host, parent)
        ? isWritten(host, parent) && !isInitial(parent)
        : host.isGetAccessor(parent) || (host.isObjectLiteralElement(parent) && this.named("assign").length > 0);
    return memo(this.changing, text, () => this.defining(text).some(changes) || this.isExportName(text));
  }

  /** The names that may refer to a declaration: its own, and those that imports give it. */
  candidatesFor(declaration: ts.Declaration): ts.Node[] {
    const own = this.compiler.ts.getNameOfDeclaration(declaration);
    const texts = new Set([(own as ts.Identifier | undefined)?.text, ...(this.aliasesOf().get(declaration) ?? [])]);
    return [...texts].flatMap((text) => (text === undefined ? [] : this.named(text))).filter((name) => name !== own);
  }

  referencesTo(declaration: ts.Declaration): readonly ts.Node[] {
    return memo(this.references, declaration, () => {
      const { ts: host } = this.compiler;
      // Common names stand all over a program, but a local is in scope only inside its function.
      const isLocal =
        host.isVariableDeclaration(declaration) || host.isBindingElement(declaration) || host.isParameter(declaration);
      const scope = isLocal ? host.findAncestor(declaration, host.isFunctionLike) : undefined;
      const isProperty = host.isParameterPropertyDeclaration(declaration, declaration.parent);
      const candidates =
        scope && !isProperty ? this.namesakesWithin(scope, declaration) : this.candidatesFor(declaration);
      return candidates.filter((name) => this.symbolAt(name)?.declarations?.includes(declaration));
    });
  }

  /** What a name reads: for `{ name }` the variable, and for `const { name } = object` the property. */
  symbolAt(name: ts.Node): ts.Symbol | undefined {
    const { ts: host, checker } = this.compiler;
    const { parent } = name;
    const { kind } = parent;
    if (kind !== host.SyntaxKind.ShorthandPropertyAssignment && kind !== host.SyntaxKind.BindingElement)
      return resolveSymbol(this.compiler, name);
    if (host.isShorthandPropertyAssignment(parent) && parent.name === name) {
      const symbol = checker.getShorthandAssignmentValueSymbol(parent);
      return symbol && symbol.flags & host.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    }
    if (
      host.isBindingElement(parent) &&
      (parent.propertyName ?? parent.name) === name &&
      host.isObjectBindingPattern(parent.parent)
    ) {
      return checker.getTypeAtLocation(parent.parent).getProperty((name as ts.Identifier).text);
    }
    return resolveSymbol(this.compiler, name);
  }

  private namesakesWithin(scope: ts.Node, declaration: ts.NamedDeclaration): ts.Node[] {
    const { ts: host } = this.compiler;
    const { name } = declaration;
    const found: ts.Node[] = [];
    if (name === undefined || !host.isIdentifier(name)) return found;
    walk(
      host,
      scope,
      (node) => void (host.isIdentifier(node) && node.text === name.text && node !== name && found.push(node)),
    );
    return found;
  }

  private aliasesOf(): Map<ts.Declaration, string[]> {
    if (this.aliases !== undefined) return this.aliases;
    const aliases = new Map<ts.Declaration, string[]>();
    for (const name of this.renamings) {
      for (const declaration of resolveSymbol(this.compiler, name)?.declarations ?? []) {
        const texts = memo(aliases, declaration, () => []);
        if (!texts.includes(name.getText())) texts.push(name.getText());
      }
    }
    return (this.aliases = aliases);
  }

  private add(file: ts.SourceFile): void {
    const { ts: host } = this.compiler;
    const { SyntaxKind } = host;
    const addName = (name: ts.Identifier | ts.StringLiteralLike): void => {
      const { all, defining } = memo(this.names, name.text, noUses);
      all.push(name);
      if (isDefining(host, name)) defining.push(name);
    };
    const landmarks = memo(this.landmarks, file, () => []);
    const addLandmark = (node: ts.Node, kind: ts.SyntaxKind): void => {
      if (kind !== SyntaxKind.TypeReference || (node as ts.TypeReferenceNode).typeArguments) landmarks.push(node);
    };
    const addLandmarkOfType = (node: ts.Node): boolean => {
      const { kind } = node;
      if (this.isLandmark[kind]) addLandmark(node, kind);
      return kind > SyntaxKind.LastToken;
    };
    walk(host, file, (node) => {
      const { kind } = node;
      if (kind === SyntaxKind.Identifier || kind === SyntaxKind.PrivateIdentifier) {
        addName(node as ts.Identifier);
        return false;
      }
      if (this.isLandmark[kind]) addLandmark(node, kind);
      if (this.isHandover[kind]) this.handovers.push(node);
      switch (kind) {
        case SyntaxKind.ClassDeclaration:
        case SyntaxKind.ClassExpression:
          return void this.classes.push(node as ts.ClassLikeDeclaration);
        case SyntaxKind.ArrowFunction:
        case SyntaxKind.FunctionExpression:
        case SyntaxKind.FunctionDeclaration:
        case SyntaxKind.MethodDeclaration:
        case SyntaxKind.Constructor:
        case SyntaxKind.GetAccessor:
        case SyntaxKind.SetAccessor:
          if (hasBody(host, node)) this.addFunction(file, node);
          return this.addClosure(node);
        case SyntaxKind.ElementAccessExpression: {
          const { argumentExpression } = node as ts.ElementAccessExpression;
          return host.isStringLiteralLike(argumentExpression) ? addName(argumentExpression) : true;
        }
        case SyntaxKind.ImportClause:
        case SyntaxKind.ImportSpecifier:
        case SyntaxKind.ExportSpecifier:
        case SyntaxKind.ImportEqualsDeclaration: {
          const { name, propertyName } = node as ts.ImportSpecifier;
          const keepsName =
            (host.isImportSpecifier(node) || host.isExportSpecifier(node)) && propertyName === undefined;
          if (name !== undefined && !keepsName) this.renamings.push(name);
          return kind === SyntaxKind.ImportClause;
        }
        case SyntaxKind.StringLiteral:
        case SyntaxKind.ComputedPropertyName:
          if ((node.parent as ts.NamedDeclaration).name === node) this.indirectKeys.push(node as ts.StringLiteral);
          return true;
        case SyntaxKind.CallExpression:
          return void this.calls.push(node as ts.CallExpression);
        case SyntaxKind.ThrowStatement:
          return void this.throws.push(node as ts.ThrowStatement);
        case SyntaxKind.VariableDeclaration:
          return void this.variables.push(node as ts.VariableDeclaration);
        case SyntaxKind.SpreadElement:
          return void this.iterated.push((node as ts.SpreadElement).expression);
        case SyntaxKind.ForOfStatement:
          if ((node as ts.ForOfStatement).awaitModifier) this.suspensions.push(node);
          return void this.iterated.push((node as ts.ForOfStatement).expression);
        case SyntaxKind.YieldExpression:
        case SyntaxKind.AwaitExpression: {
          const { asteriskToken, expression } = node as ts.YieldExpression;
          if (asteriskToken && expression) this.iterated.push(expression);
          return void this.suspensions.push(node);
        }
        case SyntaxKind.InterfaceDeclaration:
        case SyntaxKind.TypeAliasDeclaration:
          host.forEachChild(node, (child) => walk(host, child, addLandmarkOfType));
          return false;
        case SyntaxKind.TypeReference:
        case SyntaxKind.TypeQuery:
          (node as ts.NodeWithTypeArguments).typeArguments?.forEach((each) => walk(host, each, addLandmarkOfType));
          return false;
        default:
          return kind > SyntaxKind.LastToken;
      }
    });
  }

  private addFunction(file: ts.SourceFile, node: ts.FunctionLikeDeclaration): void {
    const { ts: host } = this.compiler;
    memo(this.functions, file, () => []).push(node);
    if (host.isAccessor(node) && host.isObjectLiteralExpression(node.parent)) this.literalAccessors.push(node);
  }

  private addClosure(closure: ts.Node): void {
    const { ts: host } = this.compiler;
    for (let outer = closure.parent; !host.isSourceFile(outer); outer = outer.parent) {
      if (host.isFunctionLike(outer) || host.isPropertyDeclaration(outer)) this.functionsWithClosures.add(outer);
      // Those further out were marked when this one was reached.
      if (hasBody(host, outer)) return;
    }
  }
}

function isDefining(host: TypeScript, name: ts.Node): boolean {
  const use = expressionOfName(host, name);
  if (host.isComputedPropertyName(use.parent)) return true;
  return use === name ? (name.parent as ts.NamedDeclaration).name === name : isWritten(host, use);
}

function landmarkKindsOf({ SyntaxKind }: TypeScript): ts.SyntaxKind[] {
  return [
    SyntaxKind.ClassDeclaration,
    SyntaxKind.ClassExpression,
    SyntaxKind.Decorator,
    SyntaxKind.BinaryExpression,
    SyntaxKind.CaseClause,
    SyntaxKind.CallExpression,
    SyntaxKind.NewExpression,
    SyntaxKind.TaggedTemplateExpression,
    SyntaxKind.TypeReference,
    SyntaxKind.ImportType,
    SyntaxKind.ExpressionWithTypeArguments,
    SyntaxKind.TypeParameter,
    SyntaxKind.ForStatement,
    SyntaxKind.ForOfStatement,
    SyntaxKind.WhileStatement,
    SyntaxKind.DoStatement,
  ];
}

function handoverKindsOf({ SyntaxKind }: TypeScript): ts.SyntaxKind[] {
  return [
    SyntaxKind.VariableDeclaration,
    SyntaxKind.PropertyDeclaration,
    SyntaxKind.Parameter,
    SyntaxKind.BindingElement,
    SyntaxKind.BinaryExpression,
    SyntaxKind.CallExpression,
    SyntaxKind.NewExpression,
    SyntaxKind.ReturnStatement,
    SyntaxKind.ArrowFunction,
    SyntaxKind.YieldExpression,
    SyntaxKind.TaggedTemplateExpression,
    SyntaxKind.ForOfStatement,
    SyntaxKind.JsxSpreadAttribute,
    SyntaxKind.ThrowStatement,
    SyntaxKind.ConditionalExpression,
    SyntaxKind.ArrayLiteralExpression,
    SyntaxKind.SpreadAssignment,
    SyntaxKind.AsExpression,
    SyntaxKind.TypeAssertionExpression,
    SyntaxKind.JsxExpression,
  ];
}
