import type ts from "typescript";
import { type Edits, Layer, SELF } from "../code/edits.js";
import { memo } from "../compiler/compiler.js";
import { isDeclaredConst } from "../compiler/syntax.js";
import type { Context } from "./context.js";
import type { Value } from "./escapes.js";
import type { FileSites } from "./file-sites.js";
import type { Absences } from "./forms.js";
import type { FunctionFlow } from "./function-flow.js";
import type { Operation, Table } from "./operation.js";
import { headerOf } from "./raw-slots.js";
import { isNumber } from "./shortcuts.js";

const NO_ABSENCE: Absences = { hasNull: false, hasUndefined: false };
/** More are as a rule for the variants of a union, of which one run uses only one. */
const MOST_TABLES = 3;

/**
 * A variable that never changes has its header looked up once, where it gets its value. A second variable then has the
 * address, or zero if the general paths must be taken. That holds for as long as the first is used, unless it waits across
 * a collection.
 */
export class CheckedVariables {
  /** To be declared. */
  readonly names: string[] = [];
  /** For the start of the function, once it has received its arguments. */
  readonly entry: string[] = [];
  /** By variable, and then by table. */
  private readonly addresses = new Map<Value, Map<string, string>>();

  constructor(
    private readonly context: Context,
    private readonly flow: FunctionFlow,
    private readonly sites: FileSites,
    private readonly edits: Edits,
    private readonly active: ReadonlyMap<ts.Node, Operation>,
  ) {
    const uses = new Map<Value, Map<string, number>>();
    for (const { view, table } of [...active.values()].flatMap(({ probes = [] }) => probes)) {
      const variable = this.variableBehind(view);
      const counts = variable && memo(uses, variable, () => new Map<string, number>());
      counts?.set(table(sites), (counts.get(table(sites)) ?? 0) + 1);
    }
    for (const [variable, counts] of uses) {
      const shared = [...counts].flatMap(([table, count]) => (count > 1 ? table : []));
      const tables = this.isOftenAnObject(variable) ? counts.keys() : shared.length <= MOST_TABLES ? shared : [];
      for (const table of tables) this.check(variable, table);
    }
  }

  /** With no table, for any. */
  addressOf(operand: ts.Node, table?: Table): string | undefined {
    const variable = this.variableBehind(operand);
    const addresses = variable && this.addresses.get(variable);
    return table ? addresses?.get(table(this.sites)) : [...(addresses?.values() ?? [])][0];
  }

  /** For a variable or its `.value`, if it has its value for good by then. */
  private variableBehind(operand: ts.Node): Value | undefined {
    const { flow } = this;
    const name = this.active.get(operand)?.opened ?? operand;
    const variable = flow.variables.at(name);
    if (variable === undefined || !flow.isHybrid(name) || !flow.isHybrid(operand)) return undefined;
    if (flow.waits.all.has(variable) || flow.waits.all.has(operand)) return undefined;
    if (variable === flow.variables.self) return variable;
    const declaration = variable as ts.Node;
    if (this.context.host.isParameter(declaration))
      return this.context.constructions.isReassigned(declaration) ? undefined : variable;
    return name.pos >= (this.statementOf(declaration)?.end ?? Infinity) ? variable : undefined;
  }

  /** The `const` statement that declares a variable, unless a `switch` can jump past it. */
  private statementOf(declaration: ts.Node): ts.Statement | undefined {
    const { host } = this.context;
    const list = host.findAncestor(declaration, host.isVariableDeclarationList);
    const statement =
      list && isDeclaredConst(host, list) && host.isVariableStatement(list.parent) ? list.parent : undefined;
    const isCaught = host.isCatchClause(
      host.findAncestor(declaration, host.isVariableDeclaration)?.parent ?? declaration,
    );
    return statement && !isCaught && !host.isCaseOrDefaultClause(statement.parent) ? statement : undefined;
  }

  /** Code as written passes these as they are. Were the general path ever taken, V8 would box the numbers that it joins. */
  private isOftenAnObject(variable: Value): boolean {
    const { routine, variables } = this.flow;
    return (
      variable === variables.self ||
      this.context.escapes.isKept(variable) ||
      (this.context.routines.givesHybrids(routine) && this.context.host.isParameter(variable as ts.Node))
    );
  }

  private check(variable: Value, table: string): void {
    const { flow, sites } = this;
    const isSelf = variable === flow.variables.self;
    const declaration = variable as ts.VariableDeclaration;
    const name = isSelf ? "this" : declaration.name.getText();
    let address = sites.nameFor(`${name}At`);
    for (let count = 2; this.names.includes(address); count++) address = sites.nameFor(`${name}At${count}`);
    this.names.push(address);
    memo(this.addresses, variable, () => new Map<string, string>()).set(table, address);

    const finder = sites.helper(flow.formOf(variable) === "view" ? "addressOfViewIn" : "addressIn");
    const ofAddress = `${table}[${headerOf(sites, name)}] && ${name} | 0`;
    const { hasNull, hasUndefined } = isSelf ? NO_ABSENCE : this.context.forms.absencesAt(declaration);
    const ifAbsent = hasUndefined ? `${name} == null ? 0 : ` : hasNull ? `${name} === null ? 0 : ` : "";
    const code = `${address} = ${ifAbsent}${isNumber(name)} ? ${ofAddress} : ${finder}(${table}, ${name}) | 0;`;
    const statement = isSelf || this.context.host.isParameter(declaration) ? undefined : this.statementOf(declaration);
    if (statement) this.edits.statements.add(statement, Layer.Box, `${SELF}; ${code}`);
    else this.entry.push(code);
  }
}
