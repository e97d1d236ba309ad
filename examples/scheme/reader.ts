import { derive, type Gc, type Heap, Trace } from "derive-trace";
import { listOf, Name, SchemeError, Text, type Value } from "./values.js";

const TOKEN = /;.*|"(?:\\.|[^"\\])*"?|[()']|[^\s()';"]+/g;

/** Turns text into data, with one `Name` for each spelling. */
@derive(Trace)
export class Reader {
  private readonly names = new Map<string, Gc<Name>>();

  constructor(private readonly heap: Heap) {}

  intern(text: string): Gc<Name> {
    let name = this.names.get(text);
    if (name === undefined) this.names.set(text, (name = this.heap.alloc(new Name(text))));
    return name;
  }

  /** Each form is read once the last has been used. */
  *forms(source: string): Generator<Value> {
    const tokens = (source.match(TOKEN) ?? []).filter((token) => !token.startsWith(";")).reverse();
    while (tokens.length > 0) yield this.form(tokens);
  }

  private form(tokens: string[]): Value {
    const token = tokens.pop();
    if (token === undefined) throw new SchemeError("The program ends in the middle of a form.");
    if (token === ")") throw new SchemeError("A ) closes nothing.");
    if (token === "(") return this.list(tokens);
    if (token === "'") return listOf(this.heap, [this.intern("quote"), this.form(tokens)]);
    if (token === "#t" || token === "#f") return token === "#t";
    if (token.startsWith('"')) return this.text(token);
    return /^-?\d+(\.\d+)?$/.test(token) ? Number(token) : this.intern(token);
  }

  private list(tokens: string[]): Value {
    const items: Value[] = [];
    while (tokens.at(-1) !== ")" && tokens.at(-1) !== ".") items.push(this.form(tokens));
    if (tokens.pop() === ")") return listOf(this.heap, items);
    const tail = this.form(tokens);
    if (tokens.pop() !== ")") throw new SchemeError("One form, and then a ), must follow a dot.");
    return listOf(this.heap, items, tail);
  }

  private text(token: string): Value {
    if (!/^"(?:\\.|[^"\\])*"$/.test(token)) throw new SchemeError("A string is not closed.");
    const text = token.slice(1, -1).replace(/\\(.)/g, (_, escaped: string) => (escaped === "n" ? "\n" : escaped));
    return this.heap.alloc(new Text(text));
  }
}
