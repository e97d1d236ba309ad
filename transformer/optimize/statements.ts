import type ts from "typescript";
import { block, indent, type Statements } from "../generate/code.js";
import { unwrap } from "../syntax.js";
import { type Kind, unsupported } from "./bare-classes.js";
import { ExpressionTranslator, type Surroundings } from "./expressions.js";

/** Translates the body of one function. Its variables keep their names and scopes. */
export class StatementTranslator extends ExpressionTranslator {
  hasLoop = false;

  constructor(
    around: Surroundings,
    private readonly result: Kind,
    /** Gives a name that nothing in the file has. */
    private readonly freshName: (stem: string) => string,
  ) {
    super(around);
  }

  body(node: ts.Block): Statements {
    // Falling off the end would return undefined, which is not of the result's kind.
    const last = node.statements.at(-1);
    const isClosed =
      this.result === "void" || (last !== undefined && this.around.analysis.compiler.ts.isReturnStatement(last));
    return [...node.statements.flatMap((each) => this.statement(each)), ...(isClosed ? [] : [this.giveUp()])];
  }

  private statement(node: ts.Statement): Statements {
    const { ts: host } = this.around.analysis.compiler;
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
    if (host.isReturnStatement(node))
      return [
        node.expression
          ? `return ${bare(this.of(this.result, node.expression))};`
          : this.result === "void"
            ? "return;"
            : this.giveUp(),
      ];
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
      const subject = this.of("number", node.expression);
      const clauses = node.caseBlock.clauses.map((clause) => {
        const label = host.isCaseClause(clause) ? `case ${this.of("number", clause.expression)}:` : "default:";
        return `${label}\n${indent(clause.statements.flatMap((each) => this.statement(each)))}`.trimEnd();
      });
      return [block(`switch (${bare(subject)})`, clauses)];
    }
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

  private declarations(list: ts.VariableDeclarationList): string {
    const { NodeFlags } = this.around.analysis.compiler.ts;
    const scoping = list.flags & NodeFlags.BlockScoped;
    const keyword = scoping === NodeFlags.Const ? "const" : scoping === NodeFlags.Let ? "let" : unsupported();
    return `${keyword} ${list.declarations.flatMap((each) => this.declaration(each)).join(", ")}`;
  }

  private declaration({ name, initializer }: ts.VariableDeclaration): string[] {
    const { compiler, kinds } = this.around.analysis;
    const { ts: host, checker } = compiler;
    const declare = (variable: ts.BindingName, text: string, kind: Kind): string => {
      if (!host.isIdentifier(variable) || kind === "void" || kind === "heap") return unsupported();
      this.variables.set(checker.getSymbolAtLocation(variable), kind);
      return `${variable.text} = ${bare(text)}`;
    };
    if (initializer === undefined)
      return this.around.classes.kindOfType(kinds.typeOf(name)) === "reference"
        ? [declare(name, "-1", "reference")]
        : unsupported();
    const { text, kind } = this.expression(initializer);
    if (!host.isObjectBindingPattern(name)) return [declare(name, text, kind)];
    const view = host.isIdentifier(unwrap(host, initializer)) ? text : this.freshName("view");
    const fields = name.elements.map((element) => {
      const key = element.propertyName ?? element.name;
      const field =
        host.isIdentifier(key) && !element.initializer && !element.dotDotDotToken
          ? this.member({ text: view, kind }, key.text, element.name)
          : unsupported();
      return declare(element.name, field.text, field.kind);
    });
    return fields.length === 0 ? unsupported() : view === text ? fields : [`${view} = ${text}`, ...fields];
  }

  private giveUp(): string {
    return `${this.around.helper("giveUp")}();`;
  }
}

/** Without the parentheses that let it stand as an operand. Only a whole expression starts with one. */
function bare(text: string): string {
  return text.startsWith("(") ? text.slice(1, -1) : text;
}
