import type { Gc, Heap } from "derive-trace";
import { ExpressionCompiler, MOST_ARGUMENTS } from "./expression-compiler.js";
import { FunctionBuilder, type FunctionKind } from "./function-builder.js";
import type { Names } from "./names.js";
import type { LoxFunction } from "./objects.js";
import { Op } from "./opcodes.js";
import type { Token } from "./scanner.js";
import { Tokens } from "./tokens.js";

/** Its message has a line for each error. */
export class CompileError extends Error {}

export function compile(heap: Heap, names: Names, source: string): Gc<LoxFunction> {
  const tokens = new Tokens(source);
  try {
    const script = new Compiler(heap, names, tokens).script();
    if (tokens.errors.length === 0) return script;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    tokens.error(tokens.current, "Too deeply nested.");
  }
  throw new CompileError(tokens.errors.join("\n"));
}

class Compiler extends ExpressionCompiler {
  script(): Gc<LoxFunction> {
    while (!this.tokens.isAt("end")) this.declaration();
    this.builder.emitDefaultReturn();
    return this.heap.alloc(this.builder.result);
  }

  private declaration(): void {
    const { tokens } = this;
    if (tokens.accept("class")) this.classDeclaration();
    else if (tokens.accept("fun")) this.functionDeclaration();
    else if (tokens.accept("var")) this.variableDeclaration();
    else this.statement();
    tokens.recover();
  }

  private declare(message: string): Token {
    const name = this.tokens.expect("name", message);
    this.builder.declare(name);
    return name;
  }

  /** The value is on the stack, where a local simply stays. */
  private define(name: Token): void {
    if (this.builder.isGlobal) this.builder.emit(Op.DefineGlobal, this.names.numberOf(name.text));
    else this.builder.markReady();
  }

  private variableDeclaration(): void {
    const name = this.declare("Expect variable name.");
    if (this.tokens.accept("=")) this.expression();
    else this.builder.emitConstant(null);
    this.tokens.expect(";", "Expect ';' after variable declaration.");
    this.define(name);
  }

  private functionDeclaration(): void {
    const name = this.declare("Expect function name.");
    // Before its body, which may call it.
    this.builder.markReady();
    this.function("function", name);
    this.define(name);
  }

  private function(kind: FunctionKind, name: Token): void {
    const { tokens, builder: outer } = this;
    const builder = (this.builder = new FunctionBuilder(tokens, kind, name.text, outer));
    builder.enterScope();
    tokens.expect("(", `Expect '(' after ${kind === "function" ? kind : "method"} name.`);
    for (let hasMore = !tokens.isAt(")"); hasMore; hasMore = tokens.accept(",")) {
      if (builder.result.arity++ === MOST_ARGUMENTS)
        tokens.error(tokens.current, `Can't have more than ${MOST_ARGUMENTS} parameters.`);
      this.define(this.declare("Expect parameter name."));
    }
    tokens.expect(")", "Expect ')' after parameters.");
    tokens.expect("{", "Expect '{' before function body.");
    this.block();
    builder.emitDefaultReturn();
    this.builder = outer;
    outer.emit(Op.Closure, outer.result.inner.push(this.heap.alloc(builder.result)) - 1);
  }

  private classDeclaration(): void {
    const { tokens, builder, names } = this;
    const name = this.declare("Expect class name.");
    builder.emit(Op.Class, names.numberOf(name.text));
    this.define(name);
    const hasSuperclass = tokens.accept("<");
    this.classes.push(hasSuperclass);
    builder.enterScope();
    if (hasSuperclass) {
      const superclass = tokens.expect("name", "Expect superclass name.");
      if (superclass.text === name.text) tokens.error(superclass, "A class can't inherit from itself.");
      // It stays on the stack as a hidden local, which methods capture like any other.
      this.variable(superclass, false);
      builder.declare({ ...superclass, text: "super" });
      builder.markReady();
    }
    this.variable(name, false);
    if (hasSuperclass) builder.emit(Op.Inherit);
    tokens.expect("{", "Expect '{' before class body.");
    while (!tokens.isAt("}") && !tokens.isAt("end")) {
      const method = tokens.expect("name", "Expect method name.");
      this.function(method.text === "init" ? "initializer" : "method", method);
      builder.emit(Op.Method, names.numberOf(method.text));
    }
    tokens.expect("}", "Expect '}' after class body.");
    builder.emit(Op.Pop);
    builder.leaveScope();
    this.classes.pop();
  }

  private statement(): void {
    const { tokens, builder } = this;
    if (tokens.accept("if")) return this.ifStatement();
    if (tokens.accept("while")) return this.whileStatement();
    if (tokens.accept("for")) return this.forStatement();
    if (tokens.accept("return")) return this.returnStatement();
    if (tokens.accept("print")) return this.endingWith(Op.Print, "Expect ';' after value.");
    if (!tokens.accept("{")) return this.endingWith(Op.Pop, "Expect ';' after expression.");
    builder.enterScope();
    this.block();
    builder.leaveScope();
  }

  private endingWith(op: Op, message: string): void {
    this.expression();
    this.tokens.expect(";", message);
    this.builder.emit(op);
  }

  private block(): void {
    while (!this.tokens.isAt("}") && !this.tokens.isAt("end")) this.declaration();
    this.tokens.expect("}", "Expect '}' after block.");
  }

  private returnStatement(): void {
    const { tokens, builder } = this;
    const keyword = tokens.previous;
    if (builder.kind === "script") tokens.error(keyword, "Can't return from top-level code.");
    if (tokens.accept(";")) return builder.emitDefaultReturn();
    if (builder.kind === "initializer") tokens.error(keyword, "Can't return a value from an initializer.");
    this.endingWith(Op.Return, "Expect ';' after return value.");
  }

  /** Returns the jump that is taken if the condition is false, which leaves it on the stack. */
  private condition(closer: ")" | ";", message: string): number {
    this.expression();
    this.tokens.expect(closer, message);
    const jump = this.builder.emit(Op.JumpIfFalse);
    this.builder.emit(Op.Pop);
    return jump;
  }

  private landWhereFalse(jump: number): void {
    this.builder.land(jump);
    this.builder.emit(Op.Pop);
  }

  private ifStatement(): void {
    this.tokens.expect("(", "Expect '(' after 'if'.");
    const toElse = this.condition(")", "Expect ')' after condition.");
    this.statement();
    const toEnd = this.builder.emit(Op.Jump);
    this.landWhereFalse(toElse);
    if (this.tokens.accept("else")) this.statement();
    this.builder.land(toEnd);
  }

  private whileStatement(): void {
    const start = this.builder.position;
    this.tokens.expect("(", "Expect '(' after 'while'.");
    const exit = this.condition(")", "Expect ')' after condition.");
    this.statement();
    this.builder.emit(Op.Jump, start);
    this.landWhereFalse(exit);
  }

  private forStatement(): void {
    const { tokens, builder } = this;
    builder.enterScope();
    tokens.expect("(", "Expect '(' after 'for'.");
    if (tokens.accept("var")) this.variableDeclaration();
    else if (!tokens.accept(";")) this.endingWith(Op.Pop, "Expect ';' after expression.");
    const start = builder.position;
    const exit = tokens.accept(";") ? undefined : this.condition(";", "Expect ';' after loop condition.");
    // The increment comes before the body in the source, and so in the code.
    const toBody = builder.emit(Op.Jump);
    const increment = builder.position;
    if (!tokens.isAt(")")) {
      this.expression();
      builder.emit(Op.Pop);
    }
    tokens.expect(")", "Expect ')' after for clauses.");
    builder.emit(Op.Jump, start);
    builder.land(toBody);
    this.statement();
    builder.emit(Op.Jump, increment);
    if (exit !== undefined) this.landWhereFalse(exit);
    builder.leaveScope();
  }
}
