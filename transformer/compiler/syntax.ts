import type ts from "typescript";
import { memo, type TypeScript, walk } from "./compiler.js";

export type Invocation = ts.CallExpression | ts.NewExpression;

/** Code that runs as one piece: a function, the initialiser of an instance field, or the top level of a file. */
export type Unit = ts.FunctionLikeDeclaration | ts.PropertyDeclaration | ts.SourceFile;

export function isStatic(host: TypeScript, node: ts.Node): boolean {
  return hasModifier(node, host.SyntaxKind.StaticKeyword);
}

/** A field that each instance is given. One that is only declared is not. */
export function isInstanceField(host: TypeScript, member: ts.Node): member is ts.PropertyDeclaration {
  const { StaticKeyword, DeclareKeyword, AbstractKeyword } = host.SyntaxKind;
  return (
    host.isPropertyDeclaration(member) &&
    ![StaticKeyword, DeclareKeyword, AbstractKeyword].some((keyword) => hasModifier(member, keyword))
  );
}

function hasModifier(node: ts.Node, kind: ts.SyntaxKind): boolean {
  return (node as ts.HasModifiers).modifiers?.some((modifier) => modifier.kind === kind) === true;
}

const NO_DECORATORS: readonly ts.Decorator[] = [];

export function decoratorsOf(host: TypeScript, node: ts.Node): readonly ts.Decorator[] {
  const { modifiers } = node as ts.HasDecorators;
  return modifiers && host.canHaveDecorators(node) ? modifiers.filter(host.isDecorator) : NO_DECORATORS;
}

export function hasBody(
  host: TypeScript,
  node: ts.Node,
): node is ts.FunctionLikeDeclaration & { body: ts.ConciseBody } {
  return (node as ts.FunctionLikeDeclaration).body !== undefined && host.isFunctionLike(node);
}

/** The one with a body, not its overloads. */
export function constructorOf(
  host: TypeScript,
  { members }: ts.ClassLikeDeclaration,
): (ts.ConstructorDeclaration & { body: ts.Block }) | undefined {
  return members.filter(host.isConstructorDeclaration).find((each) => hasBody(host, each));
}

/** The expressions that a function returns. */
export function resultsOf(host: TypeScript, { body }: { readonly body: ts.ConciseBody }): ts.Expression[] {
  if (!host.isBlock(body)) return [body];
  const results: ts.Expression[] = [];
  walk(host, body, (node) => {
    if (host.isReturnStatement(node) && node.expression) results.push(node.expression);
    return !host.isFunctionLike(node);
  });
  return results;
}

export function isFunctionValue(host: TypeScript, node: ts.Node): node is ts.ArrowFunction | ts.FunctionExpression {
  return host.isArrowFunction(node) || host.isFunctionExpression(node);
}

export function isInvocation({ SyntaxKind }: TypeScript, node: ts.Node): node is Invocation {
  const { kind } = node;
  return kind === SyntaxKind.CallExpression || kind === SyntaxKind.NewExpression;
}

export function unitOf(host: TypeScript, node: ts.Node): Unit {
  const { PropertyDeclaration, SourceFile } = host.SyntaxKind;
  for (let outer = node.parent ?? node; ; outer = outer.parent) {
    const { kind } = outer;
    const isUnit = kind === PropertyDeclaration ? !isStatic(host, outer) : kind === SourceFile || hasBody(host, outer);
    if (isUnit) return outer as Unit;
  }
}

/** Its own name, or that of the variable or property that it is given to. */
export function nameOfUnit(host: TypeScript, unit: ts.Node): string | undefined {
  if (host.isSourceFile(unit)) return undefined;
  const name = (unit as ts.NamedDeclaration).name ?? (wrapped(host, unit).parent as ts.NamedDeclaration).name;
  return name && host.isMemberName(name) ? name.text : undefined;
}

export function isInside(inner: ts.Node, outer: ts.Node): boolean {
  return inner.pos >= outer.pos && inner.end <= outer.end && inner.getSourceFile() === outer.getSourceFile();
}

function isWrapper({ SyntaxKind }: TypeScript, node: ts.Node): node is ts.ParenthesizedExpression {
  const { kind } = node;
  return (
    kind === SyntaxKind.ParenthesizedExpression ||
    kind === SyntaxKind.NonNullExpression ||
    kind === SyntaxKind.AsExpression ||
    kind === SyntaxKind.TypeAssertionExpression ||
    kind === SyntaxKind.SatisfiesExpression
  );
}

/** Strips what has no effect at run time: parentheses, `!`, `as` and `satisfies`. */
export function unwrap(host: TypeScript, expression: ts.Expression): ts.Expression {
  let inner = expression;
  while (isWrapper(host, inner)) inner = inner.expression;
  return inner;
}

/** The reverse of `unwrap`. */
export function wrapped(host: TypeScript, expression: ts.Node): ts.Node {
  let outer = expression;
  while (isWrapper(host, outer.parent)) outer = outer.parent;
  return outer;
}

/** `object.name` or `object["name"]`. The name is undefined for any other index. */
export function accessOf(
  host: TypeScript,
  node: ts.Node,
): { object: ts.Expression; name: string | undefined } | undefined {
  if (host.isPropertyAccessExpression(node)) return { object: unwrap(host, node.expression), name: node.name.text };
  if (!host.isElementAccessExpression(node)) return undefined;
  const index = node.argumentExpression;
  return { object: unwrap(host, node.expression), name: host.isStringLiteralLike(index) ? index.text : undefined };
}

/** The expression that a name completes: `object.name` for a property, or else the name itself. */
export function expressionOfName(host: TypeScript, name: ts.Node): ts.Node {
  const { parent } = name;
  const isProperty = host.isPropertyAccessExpression(parent) ? parent.name === name : host.isStringLiteralLike(name);
  return isProperty ? parent : name;
}

/** The last name of a callee: `run` in `run()` and in `task.run()`. */
export function calleeName(host: TypeScript, call: Invocation): string | undefined {
  const callee = unwrap(host, call.expression);
  return host.isIdentifier(callee) ? callee.text : accessOf(host, callee)?.name;
}

/** The call that `expression` is the callee of. */
export function callOf(host: TypeScript, expression: ts.Node): Invocation | undefined {
  const outer = wrapped(host, expression);
  return isInvocation(host, outer.parent) && outer.parent.expression === outer ? outer.parent : undefined;
}

/** Whether it is called, a tag or deleted: for a member, its value alone would then not do in its place. */
export function needsItsObject(host: TypeScript, expression: ts.Node): boolean {
  const { parent } = wrapped(host, expression);
  return (
    callOf(host, expression) !== undefined || host.isDeleteExpression(parent) || host.isTaggedTemplateExpression(parent)
  );
}

/** The call that `expression` is an argument of, spread or not, and its position. */
export function argumentPlace(host: TypeScript, expression: ts.Node): { call: Invocation; index: number } | undefined {
  const outer = wrapped(host, expression);
  const argument = host.isSpreadElement(outer.parent) ? outer.parent : outer;
  const call = argument.parent;
  const index = isInvocation(host, call) ? (call.arguments?.indexOf(argument as ts.Expression) ?? -1) : -1;
  return index >= 0 ? { call: call as Invocation, index } : undefined;
}

/** `=`, or an assignment that stores its right side as it is, such as `??=`. */
export function isPlainAssignment(
  host: TypeScript,
  node: ts.Node,
): node is ts.AssignmentExpression<ts.AssignmentOperatorToken> {
  if (!host.isBinaryExpression(node)) return false;
  const { EqualsToken, QuestionQuestionEqualsToken, BarBarEqualsToken, AmpersandAmpersandEqualsToken } =
    host.SyntaxKind;
  const operators = [EqualsToken, QuestionQuestionEqualsToken, BarBarEqualsToken, AmpersandAmpersandEqualsToken];
  return operators.includes(node.operatorToken.kind);
}

/** `target = value`, as a statement. */
export function isStoreStatement(host: TypeScript, node: ts.Node): node is ts.AssignmentExpression<ts.EqualsToken> {
  const isStore = host.isBinaryExpression(node) && node.operatorToken.kind === host.SyntaxKind.EqualsToken;
  return isStore && host.isExpressionStatement(node.parent);
}

export function isAssignedTo(host: TypeScript, expression: ts.Node): boolean {
  const outer = wrapped(host, expression);
  return isPlainAssignment(host, outer.parent) && outer.parent.left === outer;
}

export function isEquality(host: TypeScript, node: ts.Node): node is ts.BinaryExpression {
  if (!host.isBinaryExpression(node)) return false;
  const { EqualsEqualsToken, EqualsEqualsEqualsToken, ExclamationEqualsToken, ExclamationEqualsEqualsToken } =
    host.SyntaxKind;
  const operators = [EqualsEqualsToken, EqualsEqualsEqualsToken, ExclamationEqualsToken, ExclamationEqualsEqualsToken];
  return operators.includes(node.operatorToken.kind);
}

/** Whether the value is only looked at, for its truth, its type or its identity, and goes nowhere. */
export function isOnlyTested(host: TypeScript, expression: ts.Node): boolean {
  const { SyntaxKind } = host;
  const outer = wrapped(host, expression);
  const { parent } = outer;
  if (host.isBinaryExpression(parent)) {
    const operator = parent.operatorToken.kind;
    if (operator === SyntaxKind.AmpersandAmpersandToken) return parent.left === outer || isOnlyTested(host, parent);
    if (operator === SyntaxKind.BarBarToken) return isOnlyTested(host, parent);
    return isEquality(host, parent) || operator === SyntaxKind.InstanceOfKeyword;
  }
  if (host.isConditionalExpression(parent) || host.isForStatement(parent)) return parent.condition === outer;
  const isCondition = host.isIfStatement(parent) || host.isWhileStatement(parent) || host.isDoStatement(parent);
  return (
    isCondition ||
    host.isPrefixUnaryExpression(parent) ||
    host.isTypeOfExpression(parent) ||
    host.isVoidExpression(parent)
  );
}

/** What a `const` or `using` variable was given. */
export function constantValueOf(host: TypeScript, symbol: ts.Symbol | undefined): ts.Expression | undefined {
  const declaration = symbol?.valueDeclaration;
  if (declaration === undefined || !host.isVariableDeclaration(declaration) || !declaration.initializer)
    return undefined;
  const isConstant = host.getCombinedNodeFlags(declaration) & (host.NodeFlags.Const | host.NodeFlags.Using);
  return isConstant ? unwrap(host, declaration.initializer) : undefined;
}

/** For a variable or a list of them. `await using` has the flag of `const` too, and does not count. */
export function isDeclaredConst(host: TypeScript, node: ts.Node): boolean {
  return (host.getCombinedNodeFlags(node) & host.NodeFlags.BlockScoped) === (host.NodeFlags.Const as number);
}

/** Source text on one line, short enough for a message. */
export function excerpt(node: ts.Node): string {
  const text = node.getText().replace(/\s+/g, " ");
  return text.length > 50 ? `${text.slice(0, 47)}...` : text;
}

export function lineOf(node: ts.Node): number {
  return node.getSourceFile().getLineAndCharacterOfPosition(node.getStart()).line + 1;
}

export function isUsingDeclaration(host: TypeScript, node: ts.Node): node is ts.VariableDeclaration {
  return host.isVariableDeclaration(node) && (host.getCombinedNodeFlags(node) & host.NodeFlags.Using) !== 0;
}

export function isAmbient(host: TypeScript, node: ts.Declaration): boolean {
  return (host.getCombinedModifierFlags(node) & host.ModifierFlags.Ambient) !== 0;
}

export function isAsync(host: TypeScript, node: ts.Node): boolean {
  return hasModifier(node, host.SyntaxKind.AsyncKeyword);
}

export function isGenerator(host: TypeScript, node: ts.Node): boolean {
  return hasBody(host, node) && node.asteriskToken !== undefined;
}

/** A name or a literal, or a chain of properties that starts from one. */
export function isPath(host: TypeScript, node: ts.Expression): boolean {
  if (host.isPropertyAccessExpression(node)) return isPath(host, node.expression);
  return host.isIdentifier(node) || host.isLiteralExpression(node);
}

export function isAccess(host: TypeScript, node: ts.Node): node is ts.AccessExpression {
  const { kind } = node;
  return kind === host.SyntaxKind.PropertyAccessExpression || kind === host.SyntaxKind.ElementAccessExpression;
}

export type Pattern = ts.BindingPattern | ts.AssignmentPattern;

/** For a node that is being given a value. Anywhere else, the last two kinds are literals. */
export function isPattern(host: TypeScript, target: ts.Node): target is Pattern {
  return isArrayPattern(host, target) || host.isObjectBindingPattern(target) || host.isObjectLiteralExpression(target);
}

export function isArrayPattern(host: TypeScript, target: ts.Node): boolean {
  return host.isArrayBindingPattern(target) || host.isArrayLiteralExpression(target);
}

/** With any operator. */
export function isAssignment(host: TypeScript, node: ts.Node): boolean {
  const { FirstAssignment, LastAssignment } = host.SyntaxKind;
  return (
    host.isBinaryExpression(node) &&
    node.operatorToken.kind >= FirstAssignment &&
    node.operatorToken.kind <= LastAssignment
  );
}

/** `++` or `--`. */
export function isUpdate(
  host: TypeScript,
  node: ts.Node,
): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression {
  const { PlusPlusToken, MinusMinusToken } = host.SyntaxKind;
  const isUnary = host.isPrefixUnaryExpression(node) || host.isPostfixUnaryExpression(node);
  return isUnary && (node.operator === PlusPlusToken || node.operator === MinusMinusToken);
}

/** `&&`, `||` or `??`. */
export function isChoice(host: TypeScript, node: ts.Node): boolean {
  const { BarBarToken, QuestionQuestionToken, AmpersandAmpersandToken } = host.SyntaxKind;
  const operators = [BarBarToken, QuestionQuestionToken, AmpersandAmpersandToken];
  return host.isBinaryExpression(node) && operators.includes(node.operatorToken.kind);
}

/** Whether the node is a link of an optional chain that goes on after it. */
export function isInsideChain(host: TypeScript, node: ts.Node): boolean {
  if (!host.isOptionalChain(node)) return false;
  let outer: ts.Node = node;
  while (host.isNonNullExpression(outer.parent)) outer = outer.parent;
  return host.isOptionalChain(outer.parent) && outer.parent.expression === outer;
}

export function isChainEnd(host: TypeScript, node: ts.Node): boolean {
  return host.isOptionalChain(node) && !isInsideChain(host, node);
}

/** Whether it is written as "use strict" is. */
export function isDirective(
  host: TypeScript,
  statement: ts.Statement,
): statement is ts.ExpressionStatement & { readonly expression: ts.StringLiteral } {
  return host.isExpressionStatement(statement) && host.isStringLiteral(statement.expression);
}

/** By a modifier, or by an `export` statement of its file. */
export function isExported(host: TypeScript, declaration: ts.NamedDeclaration): boolean {
  if (host.getCombinedModifierFlags(declaration) & host.ModifierFlags.Export) return true;
  const file = declaration.getSourceFile();
  const names = memo(
    exportedNames,
    file,
    () => new Set(file.statements.flatMap((each) => namesExportedBy(host, each))),
  );
  return names.size > 0 && declaration.name !== undefined && names.has(declaration.name.getText());
}

const exportedNames = new WeakMap<ts.SourceFile, ReadonlySet<string>>();

function namesExportedBy(host: TypeScript, statement: ts.Statement): string[] {
  const clause = host.isExportDeclaration(statement) && !statement.moduleSpecifier ? statement.exportClause : undefined;
  const names = host.isExportAssignment(statement)
    ? [statement.expression]
    : clause && host.isNamedExports(clause)
      ? clause.elements.map((each) => each.propertyName ?? each.name)
      : [];
  return names.flatMap((name) => (host.isIdentifier(name) ? name.text : []));
}

/** Whether it is made anew by each run of a function or a block, and so can capture variables. */
export function isLocal(host: TypeScript, declaration: ts.Node): boolean {
  const isScope = (node: ts.Node): boolean =>
    host.isBlock(node) ||
    host.isFunctionLike(node) ||
    host.isCaseBlock(node) ||
    host.isPropertyDeclaration(node) ||
    host.isIterationStatement(node, false);
  return host.findAncestor(declaration.parent, isScope) !== undefined;
}

/** The nodes, and all that they lie in as far as their functions. */
export function enclosing(host: TypeScript, nodes: readonly ts.Node[]): Set<ts.Node> {
  const found = new Set<ts.Node>();
  for (const start of nodes)
    host.findAncestor(
      start,
      (node) => found.has(node) || (host.isFunctionLike(node) && !isInKeyOf(start, node)) || !found.add(node),
    );
  return found;
}

/** Whether a name or a member is assigned to, alone or in a pattern. */
export function isWritten(host: TypeScript, target: ts.Node): boolean {
  const outer = wrapped(host, target);
  const { parent } = outer;
  if (isAccess(host, parent) || isInvocation(host, parent)) return false;
  if (isAssignment(host, parent)) return (parent as ts.BinaryExpression).left === outer;
  if (host.isForOfStatement(parent) || host.isForInStatement(parent)) return parent.initializer === outer;
  const isElement = host.isShorthandPropertyAssignment(parent)
    ? parent.name === outer
    : isPattern(host, parent) ||
      host.isSpreadElement(parent) ||
      host.isSpreadAssignment(parent) ||
      host.isPropertyAssignment(parent);
  return isElement ? isWritten(host, parent) : isUpdate(host, parent);
}

/** A method's computed key is worked out by the code round the method. */
function isInKeyOf(node: ts.Node, { name }: ts.SignatureDeclaration): boolean {
  return name !== undefined && node.pos >= name.pos && node.end <= name.end;
}

/** The values that a conditional can have, however it nests. Of anything else, itself. */
export function branchesOf(host: TypeScript, value: ts.Expression): ts.Expression[] {
  return host.isConditionalExpression(value)
    ? [value.whenTrue, value.whenFalse].flatMap((branch) => branchesOf(host, unwrap(host, branch)))
    : [value];
}

export function isAbsence(host: TypeScript, written: ts.Node): boolean {
  const value = unwrap(host, written as ts.Expression);
  return value.kind === host.SyntaxKind.NullKeyword || (host.isIdentifier(value) && value.text === "undefined");
}

/** What follows `extends`. */
export function extendedBy(
  host: TypeScript,
  { heritageClauses }: ts.ClassLikeDeclaration,
): ts.ExpressionWithTypeArguments | undefined {
  return heritageClauses?.find(({ token }) => token === host.SyntaxKind.ExtendsKeyword)?.types[0];
}

/** What follows `implements`. */
export function implementedBy(host: TypeScript, { heritageClauses }: ts.ClassLikeDeclaration): readonly ts.Node[] {
  return heritageClauses?.find(({ token }) => token === host.SyntaxKind.ImplementsKeyword)?.types ?? [];
}

/** By the keyword, or by a `#`. */
export function isPrivate(host: TypeScript, member: ts.NamedDeclaration): boolean {
  const hasHash = member.name !== undefined && host.isPrivateIdentifier(member.name);
  return hasHash || (host.getCombinedModifierFlags(member) & host.ModifierFlags.Private) !== 0;
}
