import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";

type Shell = ts.FunctionDeclaration | ts.FunctionExpression | ts.MethodDeclaration | ts.ArrowFunction;

const isThisParameter = (host: TypeScript, { name }: ts.ParameterDeclaration): boolean =>
  host.isIdentifier(name) && name.text === "this";

/** For the inner function, when it takes the parameters over. Their decorators stay with the outer one. */
export function innerParameters(
  host: TypeScript,
  factory: ts.NodeFactory,
  { parameters }: Shell,
): ts.ParameterDeclaration[] {
  return parameters
    .filter((each) => !isThisParameter(host, each))
    .map((each) =>
      factory.updateParameterDeclaration(
        each,
        undefined,
        each.dotDotDotToken,
        each.name,
        undefined,
        undefined,
        each.initializer,
      ),
    );
}

/** The function with `body`, and with no `async` or `*`. Plain parameters called `names` keep its `length`. */
export function asShell(
  host: TypeScript,
  factory: ts.NodeFactory,
  node: Shell,
  body: ts.Block,
  names: readonly string[] | undefined,
): ts.Node {
  const unused = [...(names ?? [])];
  const parameters = node.parameters.map((each) => {
    if (names === undefined || isThisParameter(host, each)) return each;
    const { modifiers: decorators, dotDotDotToken, questionToken, type, initializer } = each;
    const name = unused.shift() as string;
    return factory.createParameterDeclaration(
      decorators,
      dotDotDotToken,
      name,
      questionToken,
      type,
      initializer && factory.createVoidZero(),
    );
  });
  return asPlainFunction(host, factory, node, parameters, body);
}

/** For a function that is neither async nor a generator. Each new parameter has a default value, which keeps its `length`. */
export function withAddedParameters(
  host: TypeScript,
  factory: ts.NodeFactory,
  node: Shell,
  names: readonly string[],
): ts.Node {
  const added = names.map((name) =>
    factory.createParameterDeclaration(undefined, undefined, name, undefined, undefined, factory.createVoidZero()),
  );
  return asPlainFunction(host, factory, node, [...node.parameters, ...added], node.body as ts.Block);
}

function asPlainFunction(
  host: TypeScript,
  factory: ts.NodeFactory,
  node: Shell,
  parameters: readonly ts.ParameterDeclaration[],
  body: ts.Block,
): ts.Node {
  const modifiers = node.modifiers?.filter(({ kind }) => kind !== host.SyntaxKind.AsyncKeyword) as ts.Modifier[];
  const { typeParameters, type } = node;
  if (host.isArrowFunction(node))
    return factory.updateArrowFunction(
      node,
      modifiers,
      typeParameters,
      parameters,
      type,
      node.equalsGreaterThanToken,
      body,
    );
  if (host.isFunctionExpression(node))
    return factory.updateFunctionExpression(
      node,
      modifiers,
      undefined,
      node.name,
      typeParameters,
      parameters,
      type,
      body,
    );
  if (host.isFunctionDeclaration(node))
    return factory.updateFunctionDeclaration(
      node,
      modifiers,
      undefined,
      node.name,
      typeParameters,
      parameters,
      type,
      body,
    );
  return factory.updateMethodDeclaration(
    node,
    modifiers,
    undefined,
    node.name,
    node.questionToken,
    typeParameters,
    parameters,
    type,
    body,
  );
}
