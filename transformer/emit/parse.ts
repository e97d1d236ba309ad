import type ts from "typescript";
import type { TypeScript } from "../compiler.js";
import { markSynthesized } from "../internals.js";

/** Turns generated text into nodes that have no position, so that no source map points into it by accident. */
export class Parser {
  constructor(private readonly host: TypeScript) {}

  statements(text: string): readonly ts.Statement[] {
    const { host } = this;
    const file = host.createSourceFile("generated.js", text, host.ScriptTarget.Latest, false, host.ScriptKind.JS);
    const detach = (node: ts.Node): void => {
      host.forEachChild(node, detach, (list) => {
        host.setTextRange(list, { pos: -1, end: -1 });
        list.forEach(detach);
      });
      markSynthesized(node, host.NodeFlags.Synthesized);
    };
    file.statements.forEach(detach);
    return file.statements;
  }

  /** The members for each of several classes. Parsing has a fixed cost, so a file's are done together. */
  members(classes: readonly (readonly string[])[]): (readonly ts.ClassElement[])[] {
    const text = classes.map((methods) => `class Generated {\n${methods.join("\n")}\n}`).join("\n");
    return this.statements(text).map((statement) => (statement as ts.ClassDeclaration).members);
  }

  expressions(texts: readonly string[]): readonly ts.Expression[] {
    const [statement] = this.statements(`[${texts.join(", ")}];`);
    return ((statement as ts.ExpressionStatement).expression as ts.ArrayLiteralExpression).elements;
  }
}
