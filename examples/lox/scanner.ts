const KEYWORDS = [
  "and",
  "class",
  "else",
  "false",
  "for",
  "fun",
  "if",
  "nil",
  "or",
  "print",
  "return",
  "super",
  "this",
  "true",
  "var",
  "while",
] as const;
const OPERATORS = [
  "!=",
  "==",
  "<=",
  ">=",
  "(",
  ")",
  "{",
  "}",
  ",",
  ".",
  "-",
  "+",
  ";",
  "/",
  "*",
  "!",
  "=",
  "<",
  ">",
] as const;

export type TokenType =
  (typeof KEYWORDS)[number] | (typeof OPERATORS)[number] | "name" | "number" | "string" | "error" | "end";

export interface Token {
  readonly type: TokenType;
  /** For an error, its message. */
  readonly text: string;
  /** Where it ends. */
  readonly line: number;
}

const BLANK = /[ \t\r\n]+|\/\/[^\n]*/y;
const LEXEME = /\d+(?:\.\d+)?|[A-Za-z_]\w*|"[^"]*"?|[!=<>]=|[^]/uy;

export class Scanner {
  private position = 0;
  private line = 1;

  constructor(private readonly source: string) {}

  next(): Token {
    while (this.take(BLANK) !== undefined);
    const text = this.take(LEXEME);
    const { line } = this;
    if (text === undefined) return { type: "end", text: "", line };
    if (/^\d/.test(text)) return { type: "number", text, line };
    if (/^\w/.test(text)) return { type: KEYWORDS.find((keyword) => keyword === text) ?? "name", text, line };
    if (text.startsWith('"')) {
      return text.length > 1 && text.endsWith('"')
        ? { type: "string", text, line }
        : { type: "error", text: "Unterminated string.", line };
    }
    const operator = OPERATORS.find((each) => each === text);
    return operator ? { type: operator, text, line } : { type: "error", text: "Unexpected character.", line };
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    const text = pattern.exec(this.source)?.[0];
    if (text === undefined) return undefined;
    this.position += text.length;
    this.line += text.split("\n").length - 1;
    return text;
  }
}
