import type { Heap } from "derive-trace";
import { FunctionBuilder } from "./function-builder.js";
import type { Names } from "./names.js";
import { LoxString } from "./objects.js";
import { Op } from "./opcodes.js";
import type { Token, TokenType } from "./scanner.js";
import type { Tokens } from "./tokens.js";

export const MOST_ARGUMENTS = 255;

/** Binary operators, loosest first. */
const LEVELS: readonly Partial<Record<TokenType, readonly Op[]>>[] = [
  { "==": [Op.Equal], "!=": [Op.Equal, Op.Not] },
  { "<": [Op.Less], "<=": [Op.LessOrEqual], ">": [Op.Greater], ">=": [Op.GreaterOrEqual] },
  { "+": [Op.Add], "-": [Op.Subtract] },
  { "*": [Op.Multiply], "/": [Op.Divide] },
];

/** Compiles expressions in one pass. */
export class ExpressionCompiler {
  protected builder: FunctionBuilder;
  /** For each enclosing class, whether it has a superclass. */
  protected readonly classes: boolean[] = [];
  /** True only for the first operand of an expression, which alone may be followed by `=`. */
  private mayAssign = false;

  constructor(
    protected readonly heap: Heap,
    protected readonly names: Names,
    protected readonly tokens: Tokens,
  ) {
    this.builder = new FunctionBuilder(tokens, "script", undefined, undefined);
  }

  protected expression(): void {
    this.mayAssign = true;
    this.logical("or");
    if (!this.tokens.accept("=")) return;
    this.tokens.error(this.tokens.previous, "Invalid assignment target.");
    this.expression();
  }

  protected variable(name: Token, mayAssign: boolean): void {
    const { builder } = this;
    const local = builder.findLocal(name);
    const upvalue = local === undefined ? builder.findUpvalue(name) : undefined;
    const [get, set] =
      local !== undefined
        ? [Op.GetLocal, Op.SetLocal]
        : upvalue !== undefined
          ? [Op.GetUpvalue, Op.SetUpvalue]
          : [Op.GetGlobal, Op.SetGlobal];
    this.readOrAssign(get, set, local ?? upvalue ?? this.names.numberOf(name.text), name, mayAssign);
  }

  private readOrAssign(get: Op, set: Op, operand: number, name: Token, mayAssign: boolean): void {
    const isAssigned = mayAssign && this.tokens.accept("=");
    if (isAssigned) this.expression();
    this.builder.emit(isAssigned ? set : get, operand, name.line);
  }

  private logical(operator: "or" | "and"): void {
    const operand = (): void => (operator === "or" ? this.logical("and") : this.binary(0));
    operand();
    while (this.tokens.accept(operator)) {
      const shortCut = this.builder.emit(operator === "or" ? Op.JumpIfTrue : Op.JumpIfFalse);
      this.builder.emit(Op.Pop);
      operand();
      this.builder.land(shortCut);
    }
  }

  private binary(level: number): void {
    if (level === LEVELS.length) return this.unary();
    this.binary(level + 1);
    for (let ops; (ops = LEVELS[level][this.tokens.current.type]);) {
      const { line } = this.tokens.advance();
      this.binary(level + 1);
      for (const op of ops) this.builder.emit(op, 0, line);
    }
  }

  private unary(): void {
    const { tokens, mayAssign } = this;
    this.mayAssign = false;
    if (tokens.accept("!") || tokens.accept("-")) {
      const { type, line } = tokens.previous;
      this.unary();
      this.builder.emit(type === "!" ? Op.Not : Op.Negate, 0, line);
      return;
    }
    this.primary(mayAssign);
    while (tokens.accept("(") || tokens.accept(".")) {
      if (tokens.previous.type === "(") {
        this.builder.emit(Op.Call, this.arguments());
      } else {
        const name = tokens.expect("name", "Expect property name after '.'.");
        this.readOrAssign(Op.GetProperty, Op.SetProperty, this.names.numberOf(name.text), name, mayAssign);
      }
    }
  }

  /** Returns how many there are. */
  private arguments(): number {
    const { tokens } = this;
    let count = 0;
    for (let hasMore = !tokens.isAt(")"); hasMore; hasMore = tokens.accept(",")) {
      if (count++ === MOST_ARGUMENTS) tokens.error(tokens.current, `Can't have more than ${MOST_ARGUMENTS} arguments.`);
      this.expression();
    }
    tokens.expect(")", "Expect ')' after arguments.");
    return count;
  }

  private primary(mayAssign: boolean): void {
    const { tokens, builder } = this;
    const token = tokens.advance();
    switch (token.type) {
      case "nil":
        return builder.emitConstant(null);
      case "true":
      case "false":
        return builder.emitConstant(token.type === "true");
      case "number":
        return builder.emitConstant(Number(token.text));
      case "string":
        return builder.emitConstant(this.heap.alloc(new LoxString(token.text.slice(1, -1))));
      case "name":
        return this.variable(token, mayAssign);
      case "this":
        if (this.classes.length === 0) tokens.error(token, "Can't use 'this' outside of a class.");
        return this.variable(token, false);
      case "super":
        return this.superMethod(token);
      case "(":
        this.expression();
        return void tokens.expect(")", "Expect ')' after expression.");
      default:
        return tokens.syntaxError(token, "Expect expression.");
    }
  }

  private superMethod(keyword: Token): void {
    const { tokens } = this;
    if (this.classes.length === 0) tokens.error(keyword, "Can't use 'super' outside of a class.");
    else if (!this.classes.at(-1)) tokens.error(keyword, "Can't use 'super' in a class with no superclass.");
    tokens.expect(".", "Expect '.' after 'super'.");
    const name = tokens.expect("name", "Expect superclass method name.");
    this.variable({ ...keyword, text: "this" }, false);
    this.variable(keyword, false);
    this.builder.emit(Op.GetSuper, this.names.numberOf(name.text));
  }
}
