import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { constructorOf, extendedBy, isInstanceField } from "../compiler/syntax.js";
import { countDirectives, withMembers, withRange } from "./nodes.js";
import { Parser } from "./parse.js";

/** Has the constructor assign each field that the class would define, in the same order. */
export function withAssignedFields(
  host: TypeScript,
  factory: ts.NodeFactory,
  node: ts.ClassLikeDeclaration,
): ts.ClassLikeDeclaration {
  const isDerived = extendedBy(host, node) !== undefined;
  const written = constructorOf(host, node);
  const implicit = isDerived ? "constructor(...args) { super(...args); }" : "constructor() {}";
  const constructor = written ?? (new Parser(host).members([implicit])[0] as ts.ConstructorDeclaration);
  const { parameters, modifiers } = constructor;
  const { statements } = constructor.body as ts.Block;
  const start = isDerived
    ? statements.findIndex((statement) => isSuperStatement(host, statement)) + 1
    : countDirectives(host, statements);
  // The `super` is inside some other statement, whether of the user's or of inserted roots.
  if (isDerived && start === 0) return node;

  const assign = (field: ts.NamedDeclaration, value: (name: string) => ts.Expression): ts.Statement => {
    const { text } = field.name as ts.Identifier;
    const target = factory.createPropertyAccessExpression(factory.createThis(), text);
    const statement = factory.createExpressionStatement(factory.createAssignment(target, value(text)));
    return host.setSourceMapRange(statement, host.getOriginalNode(field));
  };
  const isProperty = (parameter: ts.Node): boolean => host.isParameterPropertyDeclaration(parameter, constructor);
  const fields = node.members.filter((member) => isInstanceField(host, member));
  const assignments = [
    ...parameters.filter(isProperty).map((each) => assign(each, factory.createIdentifier)),
    ...fields.map((each) => assign(each, () => each.initializer ?? factory.createVoidZero())),
  ];
  const body = factory.createBlock(withRange(host, statements.toSpliced(start, 0, ...assignments), statements), true);
  const plain = parameters.map((each) => {
    const { dotDotDotToken, name, questionToken, type, initializer } = each;
    const decorators = each.modifiers?.filter(host.isDecorator);
    return factory.updateParameterDeclaration(each, decorators, dotDotDotToken, name, questionToken, type, initializer);
  });
  const assigning = factory.updateConstructorDeclaration(
    constructor,
    modifiers,
    withRange(host, plain, parameters),
    host.setTextRange(body, constructor.body),
  );
  const others = node.members.filter((member) => !isInstanceField(host, member));
  const members = written ? others.map((each) => (each === written ? assigning : each)) : [assigning, ...others];
  return withMembers(host, factory, node, members);
}

function isSuperStatement(host: TypeScript, statement: ts.Statement): boolean {
  const call = host.isExpressionStatement(statement) ? statement.expression : undefined;
  return call !== undefined && host.isCallExpression(call) && call.expression.kind === host.SyntaxKind.SuperKeyword;
}
