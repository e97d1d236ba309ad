import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { markSynthesized } from "../compiler/internals.js";

/** Turns generated text into nodes that have no position, so that no source map points into it by accident. */
export class Parser {
  constructor(private readonly host: TypeScript) {}

  statements(text: string): readonly ts.Statement[] {
    const { host } = this;
    if (text === "") return [];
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

  /** Parsing has a fixed cost, so those of all a file's classes are done together. */
  members(texts: readonly string[]): readonly ts.ClassElement[] {
    if (texts.length === 0) return [];
    const [generated] = this.statements(`class Generated {\n${texts.join("\n")}\n}`);
    return (generated as ts.ClassDeclaration).members;
  }

  expressions(texts: readonly string[]): readonly ts.Expression[] {
    const [statement] = this.statements(`[${texts.join(", ")}];`);
    return ((statement as ts.ExpressionStatement).expression as ts.ArrayLiteralExpression).elements;
  }
}
