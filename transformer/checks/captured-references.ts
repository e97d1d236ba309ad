import type ts from "typescript";
import { walk } from "../compiler/compiler.js";
import { constantValueOf, hasBody, isInside, isOnlyTested, unwrap } from "../compiler/syntax.js";
import { Captures } from "../hazards/captures.js";
import type { Reading } from "../reading/reading.js";

/**
 * The name of a variable that holds references, and that a value of type `source` has only in its functions' closures.
 * A module's variables are left to the check for hazards.
 */
export function capturedReferenceOf(
  reading: Reading,
  source: ts.Type,
  target: ts.Type | undefined,
): string | undefined {
  const { compiler, classes } = reading;
  const { ts: host } = compiler;
  const maker = source.getSymbol()?.valueDeclaration;
  if (maker === undefined || host.findAncestor(maker.parent, host.isFunctionLike) === undefined) return undefined;
  if (source.getProperties().some((member) => classes.isKeyedBy(member, "trace"))) return undefined;
  const stored = host.isObjectLiteralExpression(maker)
    ? maker.properties.map((each) => valueOf(reading, each)?.getText())
    : [];
  return functionsOf(reading, maker, target)
    .flatMap((body) => capturedIn(reading, body, isInside(body, maker) ? maker : body))
    .find((name) => !stored.includes(name));
}

function valueOf({ compiler: { ts: host } }: Reading, member: ts.Node): ts.Expression | undefined {
  if (host.isShorthandPropertyAssignment(member)) return member.name;
  const value =
    host.isPropertyAssignment(member) || host.isPropertyDeclaration(member) ? member.initializer : undefined;
  return value && unwrap(host, value);
}

function functionsOf(reading: Reading, maker: ts.Node, target: ts.Type | undefined): ts.Node[] {
  const { ts: host } = reading.compiler;
  if (host.isFunctionLike(maker)) return [maker];
  const members: readonly ts.NamedDeclaration[] = host.isObjectLiteralExpression(maker)
    ? maker.properties
    : host.isClassLike(maker)
      ? maker.members
      : [];
  // A record's visitor calls the getters of the members that it names.
  const isRead = (getter: ts.NamedDeclaration): boolean =>
    target?.getProperty(getter.name?.getText() ?? "") !== undefined && reading.shapes.read(target).kind === "record";
  return members.flatMap((member): ts.Node[] => {
    if (host.isMethodDeclaration(member) || (host.isGetAccessor(member) && !isRead(member))) return [member];
    const value = valueOf(reading, member);
    const declaration = value && reading.compiler.checker.getTypeAtLocation(value).getSymbol()?.valueDeclaration;
    return declaration && hasBody(host, declaration) ? [declaration] : [];
  });
}

/** Those of the local functions that it names count too. */
function capturedIn(reading: Reading, body: ts.Node, maker: ts.Node, met = new Set([body])): string[] {
  const { compiler, index, kinds } = reading;
  const { ts: host, checker } = compiler;
  const captures = new Captures(reading, kinds);
  const isOuterVariable = (name: ts.Node): boolean => {
    const symbol = index.symbolAt(name);
    const declaration = symbol?.valueDeclaration;
    if (symbol === undefined || declaration === undefined || !(symbol.flags & host.SymbolFlags.Variable)) return false;
    const home = host.findAncestor(declaration, host.isFunctionLike);
    return home !== undefined && isInside(maker, home) && home !== maker && !captures.isRootedSomewhere(symbol);
  };
  const isOuterThis = (node: ts.Node): boolean => {
    const owner = host.findAncestor(
      node,
      (each) => (host.isFunctionLike(each) && !host.isArrowFunction(each)) || host.isClassLike(each),
    );
    return owner !== undefined && owner !== maker && isInside(maker, owner);
  };
  const localFunctionAt = (name: ts.Node): ts.Node | undefined => {
    const symbol = index.symbolAt(name);
    const declaration = constantValueOf(host, symbol) ?? symbol?.valueDeclaration;
    const isFunction = declaration && hasBody(host, declaration) && !host.isClassElement(declaration);
    return isFunction && host.findAncestor(declaration.parent, host.isFunctionLike) ? declaration : undefined;
  };
  const names: string[] = [];
  walk(host, body, (node) => {
    const isOuter = host.isIdentifier(node)
      ? isOuterVariable(node)
      : node.kind === host.SyntaxKind.ThisKeyword && isOuterThis(node);
    if (isOuter && !isOnlyTested(host, node) && kinds.holdsReferences(checker.getTypeAtLocation(node)))
      names.push(node.getText());
    const named = host.isIdentifier(node) ? localFunctionAt(node) : undefined;
    if (named && !isInside(named, body) && met.size < met.add(named).size)
      names.push(...capturedIn(reading, named, named, met));
    return !host.isTypeNode(node) || node.kind === host.SyntaxKind.ThisKeyword;
  });
  return names;
}
