import type ts from "typescript";
import { KEY_PLACEHOLDER } from "../code/code.js";
import type { TypeScript } from "../compiler/compiler.js";
import { keepsClassSyntax } from "../compiler/options.js";

// Parsing, transforming and printing generated methods node by node doubles the time that emitting takes. Where nothing
// downstream has to look inside a method, its body goes to the printer as one identifier, which is written as it is.

/** The printer supplies the last semicolon, so the body must end in one. */
const METHOD = /^\[([\w$.]+)\]\(([\w$]*)\) \{\n {2}(.*);\n\}$/s;

/** A method of a top-level class. Undefined if it has to be parsed. */
export function verbatimMethod(
  host: TypeScript,
  context: ts.TransformationContext,
  text: string,
): ts.MethodDeclaration | undefined {
  const options = context.getCompilerOptions();
  const { newLine } = options;
  if (!keepsClassSyntax(host, options) || text.includes(KEY_PLACEHOLDER)) return undefined;
  const [, key, parameter, body] = METHOD.exec(text) ?? [];
  if (key === undefined || parameter === undefined || body === undefined) return undefined;
  // The compiler lowers a user's #private names for several reasons of its own. A layout has none of those.
  if (body.includes("#") && !key.endsWith(".layout")) return undefined;

  const { factory } = context;
  const lineEnd = newLine === host.NewLineKind.CarriageReturnLineFeed ? "\r\n" : "\n";
  // Generated text is indented by two spaces and the printer's by four, of which the class takes one step.
  const indented = body.replace(/\n( *)/g, `${lineEnd}    $1$1`);
  return factory.createMethodDeclaration(
    undefined,
    undefined,
    factory.createComputedPropertyName(factory.createIdentifier(key)),
    undefined,
    undefined,
    parameter === "" ? [] : [factory.createParameterDeclaration(undefined, undefined, parameter)],
    undefined,
    factory.createBlock([factory.createExpressionStatement(factory.createIdentifier(indented))], true),
  );
}
