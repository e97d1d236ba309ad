import type ts from "typescript";
import { block, indent, type Statements } from "../code/code.js";
import { unwrap } from "../compiler/syntax.js";
import { type Kind, unsupported } from "./bare-classes.js";
import { ExpressionTranslator } from "./expressions.js";
import { callOnList, read } from "./memory.js";
import { type Surroundings, UNDEFINED } from "./surroundings.js";

/** Translates the body of one function, or one loop. Its variables keep their names and scopes. */
export class StatementTranslator extends ExpressionTranslator {
  hasLoop = false;

  constructor(
    around: Surroundings,
    /** Undefined for a loop, until it is seen to return from its function. */
    public result: Kind | undefined,
  ) {
    super(around);
  }

  body(node: ts.ConciseBody): Statements {
    const { ts: host } = this.around.reading.compiler;
    if (!host.isBlock(node)) return this.returning(node);
    // Falling off the end would return undefined, which is not of the result's kind.
    const last = node.statements.at(-1);
    const isClosed = this.result === "void" || (last !== undefined && host.isReturnStatement(last));
    return [...node.statements.flatMap((each) => this.statement(each)), ...(isClosed ? [] : [this.giveUp()])];
  }

  /** A `return` leaves only the loop, so that the variables that it assigned can still be handed out. */
  loopAlone(node: ts.Statement): Statements {
    const { around } = this;
    const loop = this.statement(node);
    if (this.result === undefined) return loop;
    return [
      `let ${around.named("result")} = 0;`,
      `${around.named("hasReturned")} = false;`,
      block(`${around.named("copied")}:`, loop),
    ];
  }

  private returning(expression: ts.Expression | undefined): Statements {
    const { around } = this;
    const { text, kind } = expression ? this.expression(expression) : ({ text: "undefined", kind: "void" } as const);
    const isLoop = !around.reading.compiler.ts.isFunctionLike(around.node);
    if (kind === "heap" || typeof kind !== "string") return unsupported();
    if (kind !== (this.result ??= kind)) return expression || isLoop ? unsupported() : [this.giveUp()];
    if (!isLoop) return [expression ? `return ${bare(text)};` : "return;"];
    return [
      `${around.named("result")} = ${bare(text)};`,
      `${around.named("hasReturned")} = true;`,
      `break ${around.named("copied")};`,
    ];
  }

  private statement(node: ts.Statement): Statements {
    const { ts: host } = this.around.reading.compiler;
    const nested = (head: string, body: ts.Statement): string =>
      block(
        head,
        (host.isBlock(body) ? body.statements : [body]).flatMap((each) => this.statement(each)),
      ).trimStart();
    this.hasLoop ||= host.isIterationStatement(node, false);
    if (host.isBlock(node)) return [nested("", node)];
    if (host.isEmptyStatement(node)) return [];
    if (host.isExpressionStatement(node)) return [`${bare(this.expression(node.expression).text)};`];
    if (host.isVariableStatement(node)) return [`${this.declarations(node.declarationList)};`];
    if (host.isReturnStatement(node)) return this.returning(node.expression);
    // The original makes the error.
    if (host.isThrowStatement(node)) return [this.giveUp()];
    if (host.isBreakOrContinueStatement(node))
      return node.label ? unsupported() : [host.isBreakStatement(node) ? "break;" : "continue;"];
    if (host.isIfStatement(node)) {
      const then = nested(`if (${bare(this.condition(node.expression))})`, node.thenStatement);
      return [node.elseStatement ? `${then}\n${nested("else", node.elseStatement)}` : then];
    }
    if (host.isWhileStatement(node))
      return [nested(`while (${bare(this.condition(node.expression))})`, node.statement)];
    if (host.isDoStatement(node))
      return [`${nested("do", node.statement)} while (${bare(this.condition(node.expression))});`];
    if (host.isSwitchStatement(node)) {
      const { text: subject, kind } = this.expression(node.expression);
      if (kind !== "number" && kind !== "string") return unsupported();
      const clauses = node.caseBlock.clauses.map((clause) => {
        const label = host.isCaseClause(clause) ? `case ${this.of(kind, clause.expression)}:` : "default:";
        return `${label}\n${indent(clause.statements.flatMap((each) => this.statement(each)))}`.trimEnd();
      });
      return [block(`switch (${bare(subject)})`, clauses)];
    }
    if (host.isForOfStatement(node)) return [this.forOf(node, (head) => nested(head, node.statement))];
    if (!host.isForStatement(node)) return unsupported();
    const { initializer, condition, incrementor } = node;
    const start =
      initializer &&
      (host.isVariableDeclarationList(initializer)
        ? this.declarations(initializer)
        : this.expression(initializer).text);
    const head = [start, condition && this.condition(condition), incrementor && this.expression(incrementor).text];
    return [nested(`for (${head.map((part) => bare(part ?? "")).join("; ")})`, node.statement)];
  }

  /** Over an array or a vector, whose length is read again at each step, as its iterator does. */
  private forOf({ initializer, expression, awaitModifier }: ts.ForOfStatement, body: (head: string) => string): string {
    const { around } = this;
    const { ts: host, checker } = around.reading.compiler;
    const [variable] = host.isVariableDeclarationList(initializer) ? initializer.declarations : [];
    const { text, kind } = this.expression(expression);
    if (!variable || !host.isIdentifier(variable.name) || awaitModifier || typeof kind === "string")
      return unsupported();
    const [list, index] = [around.temporary(), around.temporary()];
    const element = callOnList(around, { text: list, kind }, "get", [{ text: index, kind: "number" }]);
    this.variables.set(checker.getSymbolAtLocation(variable.name), element.kind);
    return block(
      `for (${list} = ${text}, ${index} = 0; ${index} < ${read(around, list, kind, "length").text}; ${index}++)`,
      [`${this.keywordOf(initializer)} ${variable.name.text} = ${element.text};`, body("")],
    );
  }

  private keywordOf(list: ts.Node): string {
    const { NodeFlags } = this.around.reading.compiler.ts;
    const scoping = list.flags & NodeFlags.BlockScoped;
    return scoping === NodeFlags.Const ? "const" : scoping === NodeFlags.Let ? "let" : unsupported();
  }

  private declarations(list: ts.VariableDeclarationList): string {
    return `${this.keywordOf(list)} ${list.declarations.flatMap((each) => this.declaration(each)).join(", ")}`;
  }

  private declaration({ name, initializer }: ts.VariableDeclaration): string[] {
    const { compiler, kinds } = this.around.reading;
    const { ts: host, checker } = compiler;
    const declare = (variable: ts.BindingName, text: string, kind: Kind): string => {
      if (!host.isIdentifier(variable) || kind === "void" || kind === "heap") return unsupported();
      this.variables.set(checker.getSymbolAtLocation(variable), kind);
      return `${variable.text} = ${bare(text)}`;
    };
    if (initializer === undefined) {
      const declared = this.around.classes.kindOfType(kinds.typeOf(name));
      // A view with no value would be an address that nobody has checked.
      if (typeof declared !== "string") return unsupported();
      return [declare(name, declared === "reference" ? UNDEFINED : "undefined", declared)];
    }
    const { text, kind } = this.expression(initializer);
    if (!host.isObjectBindingPattern(name)) return [declare(name, text, kind)];
    const view = host.isIdentifier(unwrap(host, initializer)) ? text : this.around.temporary();
    // The first variable's initialiser is where the object is evaluated.
    let before = view === text ? "" : `${view} = ${text}, `;
    const fields = name.elements.map((element) => {
      const key = element.propertyName ?? element.name;
      const field =
        host.isIdentifier(key) && !element.initializer && !element.dotDotDotToken
          ? this.member({ text: view, kind }, key.text, element.name)
          : unsupported();
      const declared = declare(element.name, before ? `(${before}${field.text})` : field.text, field.kind);
      before = "";
      return declared;
    });
    return fields.length === 0 ? unsupported() : fields;
  }

  private giveUp(): string {
    return `${this.around.helper("giveUp")}();`;
  }
}

/** Without the parentheses that let it stand as an operand. */
function bare(text: string): string {
  let depth = 0;
  // A comma would take on another meaning, and a string could hide one.
  for (const [index, character] of [...text].entries()) {
    depth += character === "(" ? 1 : character === ")" ? -1 : 0;
    if ((character === "," && depth === 1) || character === '"' || (depth === 0 && index < text.length - 1))
      return text;
  }
  return text.startsWith("(") ? text.slice(1, -1) : text;
}
