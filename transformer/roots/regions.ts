import type ts from "typescript";
import type { Templates } from "../code/edits.js";
import { type TypeScript, walk } from "../compiler/compiler.js";
import { isDirective } from "../compiler/syntax.js";
import type { FileContext } from "./context.js";
import { isVar, type Variable } from "./scopes.js";

/** A run of statements that has a frame of its own, and where the code that makes that frame goes. */
export interface Region extends ts.ReadonlyTextRange {
  readonly templates: Templates;
  readonly node: ts.Node;
  /** False where the name of the frame would be in scope outside the region too. */
  readonly hasScope: boolean;
}

type StatementList = ts.Block | ts.CaseOrDefaultClause;

/**
 * Finds the parts of a function's body that need a frame, so that a path that needs none, such as an early return or a simple
 * case of a `switch`, pays for none. A region takes its variables' values by name as it starts, and lasts to the end of its
 * block so as not to cut a scope short. It never starts inside a loop or a `try`.
 */
export class Regions {
  private readonly host: TypeScript;
  private readonly found: Region[] = [];

  /** `needsFrame` holds of each node that has a step inside it for which some slot must be full. */
  constructor(
    private readonly context: FileContext,
    private readonly needsFrame: (node: ts.Node) => boolean,
    private readonly variables: readonly Variable[],
  ) {
    this.host = context.reading.compiler.ts;
  }

  in(body: ts.Block): Region[] {
    this.list(body);
    return this.found;
  }

  private list(list: StatementList): void {
    const { edits } = this.context;
    const { statements } = list;
    const before = this.found.length;
    const start = statements.findIndex((statement) => this.needsFrame(statement) && !this.descend(statement));
    if (start < 0) return;
    const [previous, first] = [statements[start - 1], statements[start] as ts.Statement];
    if (previous && !isDirective(this.host, previous) && !this.isUsedEarly(statements.slice(start))) {
      this.found.push({
        templates: edits.following,
        node: previous,
        pos: first.pos,
        end: list.end,
        hasScope: this.host.isBlock(list),
      });
    } else {
      this.found.length = before;
      this.found.push({
        templates: edits.contents,
        node: list,
        pos: statements.pos,
        end: list.end,
        hasScope: this.host.isBlock(list),
      });
    }
  }

  /** Returns whether the statement has been seen to by regions inside it. */
  private descend(statement: ts.Statement): boolean {
    const { host, needsFrame } = this;
    if (host.isBlock(statement)) {
      if (this.shadows(statement.statements)) return false;
      this.list(statement);
    } else if (host.isIfStatement(statement)) {
      const branches: ts.Statement[] = [];
      let rest: ts.Statement | undefined = statement;
      for (; rest && host.isIfStatement(rest) && !needsFrame(rest.expression); rest = rest.elseStatement)
        branches.push(rest.thenStatement);
      if (rest === statement) return false;
      for (const branch of rest ? [...branches, rest] : branches)
        if (needsFrame(branch) && !this.descend(branch))
          this.found.push({
            templates: this.context.edits.statements,
            node: branch,
            pos: branch.pos,
            end: branch.end,
            hasScope: true,
          });
    } else if (host.isSwitchStatement(statement)) {
      const { clauses } = statement.caseBlock;
      const isTested =
        needsFrame(statement.expression) ||
        clauses.some((each) => host.isCaseClause(each) && needsFrame(each.expression));
      if (isTested || this.declaredIn(clauses.flatMap((each) => each.statements)).length > 0) return false;
      for (const clause of clauses) this.list(clause);
    } else {
      return false;
    }
    return true;
  }

  private shadows(statements: readonly ts.Statement[]): boolean {
    return this.declaredIn(statements).some((inner) =>
      this.variables.some((outer) => outer !== inner && outer.name === inner.name),
    );
  }

  /** Whether something that the statements declare is hoisted, or captured, above the first of them. */
  private isUsedEarly(statements: readonly ts.Statement[]): boolean {
    const { host } = this;
    const start = statements[0]?.pos ?? 0;
    const isHoisted = (statement: ts.Statement): boolean =>
      host.isFunctionDeclaration(statement) || host.isEnumDeclaration(statement);
    return (
      statements.some(isHoisted) ||
      this.declaredIn(statements).some(({ references }) => references.some(({ pos }) => pos < start))
    );
  }

  /** What the statements declare in their own block. */
  private declaredIn(statements: readonly ts.Statement[]): Variable[] {
    const { host } = this;
    const names: ts.Node[] = [];
    for (const statement of statements) {
      if (host.isVariableStatement(statement))
        walk(host, statement.declarationList, (node) => {
          if ((host.isVariableDeclaration(node) || host.isBindingElement(node)) && !isVar(host, node))
            names.push(node.name);
          return !host.isExpression(node) && !host.isTypeNode(node);
        });
      else if ((host.isFunctionDeclaration(statement) || host.isClassDeclaration(statement)) && statement.name)
        names.push(statement.name);
    }
    return names.flatMap((name) => this.context.values.scopes.at(name) ?? []);
  }
}
