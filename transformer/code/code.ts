// Code is generated as text, which can be hashed, shown and compared, and is parsed only when a file is emitted.

/** What generated code imports. */
export const ABI_MODULE = "derive-trace/abi/v1";

/** In generated text, this and a number stand for one of the user's own key expressions. */
export const KEY_PLACEHOLDER = "$key$";

/** Statements, each of which may span several lines. */
export type Statements = readonly string[];

/** Safe for any text: quotes, line separators and lone surrogates are all escaped. */
export function quote(value: string | number | boolean | null): string {
  return JSON.stringify(value).replaceAll("\u2028", "\\u2028").replaceAll("\u2029", "\\u2029");
}

export function indent(statements: Statements): string {
  return statements.map((statement) => `  ${statement.replaceAll("\n", "\n  ")}\n`).join("");
}

export function block(head: string, body: Statements): string {
  return body.length === 0 ? `${head} {}` : `${head} {\n${indent(body)}}`;
}

/** A loop or a branch, without braces round one simple statement. */
export function control(head: string, body: Statements): string {
  const [only] = body;
  return body.length === 1 && only !== undefined && !/^(if|for) |\n/.test(only) ? `${head} ${only}` : block(head, body);
}

/** Other letters are quoted, since which of them an identifier may have depends on the compiler's version. */
export function isPlainName(name: string): boolean {
  return /^[A-Za-z$_][\w$]*$/.test(name) && !name.startsWith(KEY_PLACEHOLDER);
}

/** What follows an object, to name one of its members. */
export function memberText(name: string): string {
  return isPlainName(name) ? `.${name}` : `[${quote(name)}]`;
}

/** An expression to read a value from. */
export class Place {
  constructor(
    readonly text: string,
    /** What to name variables after. */
    readonly label: string,
    /** Any field may be unassigned and any array may have holes, whatever its type says. */
    readonly isPresent: boolean = false,
  ) {}

  /** The same value, after a test that shows it to be an object. */
  get present(): Place {
    return new Place(this.text, this.label, true);
  }

  property(name: string): Place {
    return isPlainName(name) ? this.dot(name, name) : this.index(quote(name), name);
  }

  dot(name: string, label: string): Place {
    return new Place(`${this.text}${this.isPresent ? "" : "?"}.${name}`, label);
  }

  index(key: string, label: string): Place {
    return new Place(`${this.text}${this.isPresent ? "" : "?."}[${key}]`, label);
  }

  /** The head of a loop over the value, or over what `method` returns. With `?? []`, V8 would allocate the iterator. */
  loopHead(variable: string, method?: string): string {
    return this.guarded(`for (const ${variable} of ${this.text}${method === undefined ? "" : `.${method}()`})`);
  }

  /** The head of a statement that runs only if the value is there. */
  guarded(head: string): string {
    return this.isPresent ? head : `if (${this.text} != null) ${head}`;
  }
}
