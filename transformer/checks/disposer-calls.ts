import type ts from "typescript";
import { canDispatchTo } from "../calls/dispatch.js";
import {
  accessOf,
  callOf,
  excerpt,
  hasBody,
  isAssignedTo,
  isInvocation,
  isUsingDeclaration,
  unwrap,
} from "../compiler/syntax.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import { bodiesOf, memberOf } from "./own-methods.js";

// The code that one node of a disposer runs, where that code could be given the disposed object's references.

/** A body, and how the node names it. */
type Callee = readonly [body: ts.Node, name: string];

/** The object's own members, and a function that is called by name. */
export function directCallees(reading: Reading, info: ClassInfo, node: ts.Node): Callee[] {
  const { ts: host } = reading.compiler;
  if (isSelf(reading, accessOf(host, node)?.object))
    return bodiesOf(reading, memberOf(reading, info, node)).map((body) => [body, excerpt(node)]);
  if (!isInvocation(host, node)) return [];
  const callee = reading.parameters.calleeOf(node);
  const receiver = accessOf(host, unwrap(host, node.expression))?.object;
  const isFollowed = callee && hasBody(host, callee) && !isSelf(reading, receiver) && isGivenReferences(reading, node);
  return isFollowed ? [[callee, excerpt(node.expression)]] : [];
}

/** Another object's getter, the implementations of a method, a function that is passed by name, and `using`. */
export function indirectCallees(reading: Reading, node: ts.Node): Callee[] {
  const { compiler, classes, kinds, index } = reading;
  const { ts: host, checker } = compiler;
  const named = (members: readonly (ts.Symbol | undefined)[], name: string): Callee[] =>
    members.flatMap((member) => bodiesOf(reading, member)).map((body) => [body, name]);
  if (isUsingDeclaration(host, node) && node.initializer) {
    const members = kinds
      .concreteParts(checker.getTypeAtLocation(node.initializer))
      .flatMap((type) => type.getProperties());
    const disposers = members.filter((member) => classes.isDispose(member));
    return named(disposers, `using ${excerpt(node.name)}`);
  }
  if (isInvocation(host, node)) {
    const passed = (node.arguments ?? []).filter(
      (each) => host.isIdentifier(each) || host.isPropertyAccessExpression(each),
    );
    if (passed.length === 0 || !isGivenReferences(reading, node)) return [];
    return passed.flatMap((argument) => named([index.symbolAt(argument)], excerpt(argument)));
  }
  if (host.isBindingElement(node) && host.isObjectBindingPattern(node.parent)) {
    const member = index.symbolAt(node.propertyName ?? node.name);
    return member && member.flags & host.SymbolFlags.GetAccessor ? named([member], excerpt(node)) : [];
  }
  const access = accessOf(host, node);
  const seen = access && !isAssignedTo(host, node) ? index.symbolAt(node) : undefined;
  if (access === undefined || seen === undefined) return [];
  const type = checker.getTypeAtLocation(access.object);
  // An interface does not say what its implementations hold.
  const isInterface = kinds.concreteParts(type).some((part) => classes.ofType(part) === undefined);
  if (!isInterface && !kinds.holdsReferences(type) && !isSelf(reading, access.object)) return [];
  const isCalled = callOf(host, node) !== undefined;
  const implementations = index
    .named(seen.name)
    .flatMap((name) => ((name.parent as ts.NamedDeclaration).name === name ? [name.parent as ts.Declaration] : []))
    .filter((member) => host.isClassElement(member) || host.isObjectLiteralElement(member))
    .filter((member) => canDispatchTo(reading, member, access.object, seen))
    .map((member) => checker.getSymbolAtLocation(host.getNameOfDeclaration(member) as ts.Node));
  const run = [...(isSelf(reading, access.object) ? [] : implementations), seen];
  return named(run, excerpt(node)).filter(([body]) => isCalled || host.isGetAccessor(body));
}

function isSelf({ compiler: { ts: host } }: Reading, object: ts.Node | undefined): boolean {
  return object?.kind === host.SyntaxKind.ThisKeyword || object?.kind === host.SyntaxKind.SuperKeyword;
}

function isGivenReferences({ compiler, kinds }: Reading, call: ts.CallExpression | ts.NewExpression): boolean {
  const { ts: host, checker } = compiler;
  const receiver = accessOf(host, unwrap(host, call.expression))?.object;
  const given = [...(receiver ? [receiver] : []), ...(call.arguments ?? [])];
  return given.some((value) => kinds.holdsReferences(checker.getTypeAtLocation(value)));
}
