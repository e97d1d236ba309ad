import type ts from "typescript";
import { KEY_PLACEHOLDER } from "../code/code.js";
import { indexOfPart, PARAMETERS, SELF, SHORTCUT } from "../code/edits.js";
import { memo, type TypeScript } from "../compiler/compiler.js";
import { startOnNewLine } from "../compiler/internals.js";
import { Parser } from "./parse.js";

/**
 * The code that enters a frame of plain variables, or leaves any. Nothing in it needs lowering, so it can go to the printer
 * verbatim, as one identifier.
 */
const FRAME_CODE =
  /[\w$]+\.enter\(\{ \$name: "[\w .#]*"(, (?!this|arguments)[\w$]+(: undefined)?)* \}\)|[\w$]+\.stack\.frames\[--[\w$]+\.stack\.depth\] = undefined/g;
const PIECE_PLACEHOLDER = "__derive_trace_piece__";

interface Filling {
  /** The user's node that the template is for. */
  readonly original?: ts.Node;
  readonly expression?: ts.Expression;
  readonly parts?: readonly ts.Expression[];
  readonly statements?: readonly ts.Statement[];
  readonly parameters?: readonly ts.ParameterDeclaration[];
}

/** Parses templates, each once, and puts the user's nodes into them. */
export class Filler {
  private readonly parser: Parser;
  private readonly parsed = new Map<string, readonly ts.Statement[]>();
  /** The nodes of templates that have a placeholder in them. The others are shared between all uses. */
  private readonly open = new Set<ts.Node>();

  constructor(
    private readonly host: TypeScript,
    private readonly context: ts.TransformationContext,
    private readonly placeholders: readonly ts.Expression[],
    private readonly isOnlyTransformer: boolean,
  ) {
    this.parser = new Parser(host);
  }

  expression(
    template: string,
    expression?: ts.Expression,
    original?: ts.Node,
    parts?: readonly ts.Expression[],
  ): ts.Expression {
    const [statement] = this.fill(`(${template});`, { original, expression, parts });
    return ((statement as ts.ExpressionStatement).expression as ts.ParenthesizedExpression).expression;
  }

  statements(
    template: string,
    statements: readonly ts.Statement[],
    parameters?: readonly ts.ParameterDeclaration[],
  ): ts.Statement[] {
    return this.fill(template, { statements, parameters });
  }

  private fill(text: string, { original, expression, parts, statements, parameters }: Filling): ts.Statement[] {
    const { host, context } = this;
    // Most frames differ only in their literals, and parsing is most of the work.
    const pieces: string[] = [];
    const setAside = (piece: string): string => `${PIECE_PLACEHOLDER}${pieces.push(piece) - 1}`;
    const template = this.isOnlyTransformer ? text.replace(FRAME_CODE, setAside) : text;
    const isNamed = (node: ts.Node, name: string): boolean => host.isIdentifier(node) && node.text === name;
    const visit = (node: ts.Node): ts.Node | ts.Node[] => {
      if (!this.open.has(node)) return node;
      if (statements && host.isExpressionStatement(node) && isNamed(node.expression, SELF)) return [...statements];
      if (parameters && host.isParameter(node) && isNamed(node.name, PARAMETERS)) return [...parameters];
      if (host.isCallExpression(node) && isNamed(node.expression, SHORTCUT))
        return this.shortcut(node.arguments.map(visit) as ts.Expression[], original);
      if (!host.isIdentifier(node)) return host.visitEachChild(node, visit, context);
      if (node.text.startsWith(PIECE_PLACEHOLDER))
        return context.factory.createIdentifier(pieces[Number(node.text.slice(PIECE_PLACEHOLDER.length))] as string);
      const part = indexOfPart(node.text);
      if (part !== undefined) return parts?.[part] as ts.Expression;
      return node.text === SELF ? (expression as ts.Expression) : this.placeholder(node.text);
    };
    return memo(this.parsed, template, () => this.parse(template)).flatMap(visit) as ts.Statement[];
  }

  /** The 0 makes the last branch start on the line that has no mappings. */
  private shortcut(operands: readonly ts.Expression[], original: ts.Node | undefined): ts.Expression {
    const { host } = this;
    const { factory } = this.context;
    const [test, fast, general] = operands as [ts.Expression, ts.Expression, ts.Expression];
    const placed = host.setSourceMapRange(factory.createPartiallyEmittedExpression(general), original);
    const otherwise = factory.createComma(factory.createNumericLiteral(0), startOnNewLine(host, placed));
    return startOnNewLine(host, factory.createConditionalExpression(test, undefined, fast, undefined, otherwise));
  }

  private parse(template: string): readonly ts.Statement[] {
    const { host } = this;
    const mark = (node: ts.Node): boolean => {
      let isOpen =
        host.isIdentifier(node) &&
        (indexOfPart(node.text) !== undefined ||
          [SELF, PARAMETERS, SHORTCUT, PIECE_PLACEHOLDER, KEY_PLACEHOLDER].some((stem) => node.text.startsWith(stem)));
      host.forEachChild(node, (child) => void (isOpen = mark(child) || isOpen));
      if (isOpen) this.open.add(node);
      return isOpen;
    };
    const statements = this.parser.statements(template);
    statements.forEach(mark);
    return statements;
  }

  /** A name is copied, so that neither its comments nor its place in the source map come with it. */
  private placeholder(text: string): ts.Expression {
    const { host, context } = this;
    const node = this.placeholders[Number(text.slice(KEY_PLACEHOLDER.length))] as ts.Expression;
    return host.isIdentifier(node) ? host.setOriginalNode(context.factory.createIdentifier(node.text), node) : node;
  }
}
