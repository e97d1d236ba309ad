import type ts from "typescript";
import { walk } from "../compiler/compiler.js";
import { hasBody, isFunctionValue, unwrap } from "../compiler/syntax.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";

/** The code that runs when a member is called or read: a method, an accessor, or a function in a field. */
export function bodiesOf({ compiler: { ts: host } }: Reading, member: ts.Symbol | undefined): ts.Node[] {
  return (member?.declarations ?? []).flatMap((declaration): ts.Node[] => {
    const { initializer } = declaration as Partial<ts.PropertyDeclaration>;
    if (hasBody(host, declaration)) return [declaration];
    return initializer && isFunctionValue(host, unwrap(host, initializer)) ? [unwrap(host, initializer)] : [];
  });
}

/** What `this.name` is on an instance of `info`, which may override what the code was written against. */
export function memberOf({ compiler }: Reading, info: ClassInfo, access: ts.Node): ts.Symbol | undefined {
  const { ts: host, checker } = compiler;
  const key = host.isElementAccessExpression(access) ? access.argumentExpression : undefined;
  const keyType = key && checker.getTypeAtLocation(key);
  const name =
    keyType?.isStringLiteral() || keyType?.isNumberLiteral()
      ? host.escapeLeadingUnderscores(String(keyType.value))
      : (keyType as Partial<ts.UniqueESSymbolType> | undefined)?.escapedName;
  const object = unwrap(host, (access as ts.AccessExpression).expression);
  const owner = object.kind === host.SyntaxKind.SuperKeyword ? checker.getTypeAtLocation(object) : info.type;
  const escapedName = key ? name : checker.getSymbolAtLocation(access)?.escapedName;
  return checker.getPropertiesOfType(owner).find((member) => member.escapedName === escapedName);
}

/** Each `this` and `super` in a function that means the function's own receiver. */
export function receiversIn({ compiler: { ts: host } }: Reading, method: ts.Node): ts.Node[] {
  const found: ts.Node[] = [];
  walk(host, method, (node) => {
    if (node.kind === host.SyntaxKind.ThisKeyword || node.kind === host.SyntaxKind.SuperKeyword) found.push(node);
    return node === method || host.isArrowFunction(node) || !(host.isFunctionLike(node) || host.isClassLike(node));
  });
  return found;
}
