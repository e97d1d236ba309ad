import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";

type Link = ts.PropertyAccessChain | ts.ElementAccessChain | ts.CallChain;

/** The links of an optional chain, first to last. */
export function linksOf(host: TypeScript, end: ts.Expression): Link[] {
  const links: Link[] = [];
  for (let node = end; host.isOptionalChain(node); node = node.expression)
    if (!host.isNonNullExpression(node)) links.unshift(node);
  return links;
}

/**
 * Writes an optional chain with conditionals, so that `wrap` can put code round a link in the middle of it.
 * Parentheses there would end the chain. `scratch` makes a place that can hold a value until the next is read.
 */
export function splitChain(
  host: TypeScript,
  factory: ts.NodeFactory,
  links: readonly Link[],
  scratch: () => ts.Expression,
  wrap: (link: Link, plain: ts.Expression) => ts.Expression,
): ts.Expression {
  const plainOf = (link: Link, object: ts.Expression): ts.Expression => {
    const plain = host.isCallExpression(link)
      ? factory.createCallExpression(object, link.typeArguments, link.arguments)
      : host.isPropertyAccessExpression(link)
        ? factory.createPropertyAccessExpression(object, link.name)
        : factory.createElementAccessExpression(object, link.argumentExpression);
    return host.setSourceMapRange(plain, link);
  };

  /** A method that is put down before it is called would lose its receiver. */
  const bound = (callee: ts.Expression): ts.Expression => {
    let access = callee;
    while (host.isNonNullExpression(access) || host.isParenthesizedExpression(access)) access = access.expression;
    if (!host.isPropertyAccessExpression(access) && !host.isElementAccessExpression(access)) return callee;
    const isSuper = access.expression.kind === host.SyntaxKind.SuperKeyword;
    const method = isSuper ? access : plainOf(access as Link, factory.createAssignment(scratch(), access.expression));
    const bind = factory.createPropertyAccessChain(
      method,
      factory.createToken(host.SyntaxKind.QuestionDotToken),
      "bind",
    );
    return factory.createCallChain(bind, undefined, undefined, [isSuper ? factory.createThis() : scratch()]);
  };

  const from = (start: number, first: ts.Expression, isTested: boolean): ts.Expression => {
    let object = first;
    for (let index = start; index < links.length; index++) {
      const link = links[index] as Link;
      if (link.questionDotToken && !(isTested && index === start)) {
        const subject = factory.createAssignment(scratch(), host.isCallExpression(link) ? bound(object) : object);
        const isAbsent = factory.createBinaryExpression(
          subject,
          host.SyntaxKind.EqualsEqualsToken,
          factory.createNull(),
        );
        return factory.createConditionalExpression(
          isAbsent,
          undefined,
          factory.createVoidZero(),
          undefined,
          from(index, scratch(), true),
        );
      }
      object = index === links.length - 1 ? plainOf(link, object) : wrap(link, plainOf(link, object));
    }
    return object;
  };
  // TypeScript 5.4 would not parenthesise a conditional on the left of `??`.
  return factory.createParenthesizedExpression(from(0, (links[0] as Link).expression, false));
}
