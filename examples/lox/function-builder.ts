import { LoxFunction, type Value } from "./objects.js";
import { Op } from "./opcodes.js";
import type { Token } from "./scanner.js";
import type { Tokens } from "./tokens.js";

export type FunctionKind = "script" | "function" | "method" | "initializer";

interface Local {
  readonly name: string;
  readonly depth: number;
  isReady: boolean;
  isCaptured: boolean;
}

/** The code and the variables of one function while it is being compiled. */
export class FunctionBuilder {
  readonly result: LoxFunction;
  private readonly locals: Local[];
  private depth = 0;

  constructor(
    private readonly tokens: Tokens,
    readonly kind: FunctionKind,
    name: string | undefined,
    readonly outer: FunctionBuilder | undefined,
  ) {
    this.result = new LoxFunction(name);
    // Slot 0 holds the receiver, or else the function itself, which has no name there.
    this.locals = [
      { name: kind === "method" || kind === "initializer" ? "this" : "", depth: 0, isReady: true, isCaptured: false },
    ];
  }

  get isGlobal(): boolean {
    return this.depth === 0;
  }

  get position(): number {
    return this.result.code.length;
  }

  /** Returns the position of the instruction. */
  emit(op: Op, operand = 0, line = this.tokens.previous.line): number {
    this.result.lines.push(line);
    return this.result.code.push(op, operand) - 2;
  }

  emitConstant(value: Value): void {
    this.emit(Op.Constant, this.result.constants.push(value) - 1);
  }

  emitDefaultReturn(): void {
    if (this.kind === "initializer") this.emit(Op.GetLocal, 0);
    else this.emitConstant(null);
    this.emit(Op.Return);
  }

  /** Makes a jump lead to the next instruction. */
  land(jump: number): void {
    this.result.code[jump + 1] = this.position;
  }

  enterScope(): void {
    this.depth++;
  }

  leaveScope(): void {
    this.depth--;
    while (this.locals[this.locals.length - 1].depth > this.depth)
      this.emit(this.locals.pop()?.isCaptured ? Op.CloseUpvalue : Op.Pop);
  }

  declare(name: Token): void {
    if (this.isGlobal) return;
    if (this.locals.findLast((local) => local.name === name.text)?.depth === this.depth) {
      this.tokens.error(name, "Already a variable with this name in this scope.");
    }
    this.locals.push({ name: name.text, depth: this.depth, isReady: false, isCaptured: false });
  }

  markReady(): void {
    this.locals[this.locals.length - 1].isReady = true;
  }

  findLocal(name: Token): number | undefined {
    const slot = this.locals.findLastIndex((local) => local.name === name.text);
    if (slot >= 0 && !this.locals[slot].isReady)
      this.tokens.error(name, "Can't read local variable in its own initializer.");
    return slot >= 0 ? slot : undefined;
  }

  findUpvalue(name: Token): number | undefined {
    const { outer } = this;
    const slot = outer?.findLocal(name);
    const index = slot ?? outer?.findUpvalue(name);
    if (outer === undefined || index === undefined) return undefined;
    const isLocal = slot !== undefined;
    if (isLocal) outer.locals[slot].isCaptured = true;
    const { captures } = this.result;
    const known = captures.findIndex((capture) => capture.isLocal === isLocal && capture.index === index);
    return known >= 0 ? known : captures.push({ isLocal, index }) - 1;
  }
}
