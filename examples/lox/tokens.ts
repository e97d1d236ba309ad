import { Scanner, type Token, type TokenType } from "./scanner.js";

const STATEMENT_STARTS: readonly TokenType[] = ["class", "fun", "var", "for", "if", "while", "print", "return", "end"];

/** One token of lookahead, and the compile errors. After an error, all others are dropped until the next statement. */
export class Tokens {
  readonly errors: string[] = [];
  previous: Token = { type: "end", text: "", line: 1 };
  current: Token = this.previous;
  private readonly scanner: Scanner;
  private isLost = false;

  constructor(source: string) {
    this.scanner = new Scanner(source);
    this.advance();
  }

  advance(): Token {
    this.previous = this.current;
    for (this.current = this.scanner.next(); this.current.type === "error"; this.current = this.scanner.next()) {
      this.syntaxError(this.current, this.current.text);
    }
    return this.previous;
  }

  isAt(type: TokenType): boolean {
    return this.current.type === type;
  }

  accept(type: TokenType): boolean {
    const isThere = this.isAt(type);
    if (isThere) this.advance();
    return isThere;
  }

  expect(type: TokenType, message: string): Token {
    if (!this.accept(type)) this.syntaxError(this.current, message);
    return this.previous;
  }

  /** For an error that leaves the parser knowing where it is, such as one of scope. */
  error(token: Token, message: string): void {
    if (this.isLost) return;
    const place = token.type === "end" ? " at end" : token.type === "error" ? "" : ` at '${token.text}'`;
    this.errors.push(`[line ${token.line}] Error${place}: ${message}`);
  }

  syntaxError(token: Token, message: string): void {
    this.error(token, message);
    this.isLost = true;
  }

  recover(): void {
    if (!this.isLost) return;
    this.isLost = false;
    while (this.previous.type !== ";" && !STATEMENT_STARTS.includes(this.current.type)) this.advance();
  }
}
