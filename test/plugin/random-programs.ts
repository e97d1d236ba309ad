// Programs that hold references in every way at once. Each one ends, and logs what it reads.

export const SUPPORT = `import { derive, Gc, Heap, type i32, Packed, Trace } from "derive-trace";
export const heap = new Heap({ stress: true });
export const lines: unknown[] = [];
@derive(Trace, Packed)
export class Cell {
  constructor(public n: i32, public next: Gc<Cell> | null = null) {}
  plus(other: Ref): Ref { pause(); return cell(this.n + read(other)); }
}
export type Ref = Gc<Cell>;
export type Fn = (given: Ref) => Ref;
@derive(Trace)
export class Box {
  constructor(public ref: Ref, public run: Fn = (given) => given) {}
  get copy(): Ref { log("get"); return this.pick(this.ref); }
  get self(): Box { return this; }
  pick(other: Ref): Ref { pause(); return add(this.ref, other); }
}
export class Resource { constructor(private ref: Ref) {} [Symbol.dispose](): void { pause(); log(read(this.ref)); } }
export class Failure { constructor(public ref: Ref) {} }
export function pause(): void { heap.safepoint(); }
export function log(line: unknown): void { lines.push(line); }
export const cell = (n: number): Ref => heap.alloc(new Cell(n % 1000));
export const read = (ref: Ref): number => ref.value.n;
export function make(n: number): Ref { log("make " + n); pause(); return cell(n); }
export function add(...refs: Ref[]): Ref { pause(); return cell(refs.reduce((total, ref) => total * 3 + read(ref), 1)); }
export const tag = (_: TemplateStringsArray, ...refs: Ref[]): Ref => add(...refs);
export const isOdd = (ref: Ref): boolean => read(ref) % 2 === 1;
export const maybe = <T>(ref: Ref, value: T): T | undefined => (isOdd(ref) ? value : undefined);
export const refOf = (error: unknown): Ref => { if (error instanceof Failure) return error.ref; throw error; };
export async function later(ref: Ref): Promise<Ref> { await null; pause(); log("later"); return add(ref); }
export const finish = (program: () => Promise<Ref>) => program().then((ref) => log(read(ref)), report);
export function report(error: unknown): void { pause(); log("failed " + read(refOf(error))); }
`;

const IMPORTS =
  "add, Box, cell, Failure, type Fn, heap, isOdd, later, log, make, maybe, pause, read, type Ref, refOf, report, Resource, tag";

/** A module whose `programs` are async functions. `next(n)` gives a whole number below `n`. */
export function randomPrograms(next, count) {
  const writer = new Writer(next);
  const top = { refs: [], lets: [], fns: [], generators: [], tasks: [], classes: [], isAsync: true };
  const programs = Array.from({ length: count }, () => `async (): Promise<Ref> => ${writer.body(top, 3)}`);
  return {
    programs,
    text: `import { ${IMPORTS} } from "./support.js";\nexport const programs = [\n${programs.join(",\n")}\n];`,
  };
}

class Writer {
  names = 0;

  constructor(readonly next) {}

  pick(choices) {
    const possible = choices.filter(Boolean);
    return possible[this.next(possible.length)];
  }

  fresh(stem) {
    return `${stem}${this.names++}`;
  }

  /** A function's body, which sees all that `scope` does. */
  body(outer, depth, kind = {}) {
    const scope = {
      ...outer,
      isAsync: false,
      isGenerator: false,
      isInLoop: false,
      ...(outer.refs.length > 0 ? kind : outer),
    };
    const first = this.fresh("a");
    const inner = { ...scope, refs: [...scope.refs, first] };
    const [text, last] = this.statements(inner, depth);
    return `{ const ${first} = ${this.ref(scope, 1)};\n${text}\nreturn ${this.ref(last, 2)}; }`;
  }

  closure(scope, depth, kind = {}) {
    const name = this.fresh("p");
    const inner = { ...scope, refs: [...scope.refs, name], lets: [...scope.lets, name] };
    const head = `${kind.isAsync ? "async " : ""}(${name}: Ref): ${kind.isAsync ? "Promise<Ref>" : "Ref"} =>`;
    if (depth > 0 && this.next(2)) return `${head} ${this.body(inner, depth - 1, kind)}`;
    return `${head} ${this.ref({ ...inner, isAsync: false, isGenerator: false, ...kind }, Math.max(1, depth))}`;
  }

  ref(scope, depth) {
    const ref = () => this.ref(scope, depth - 1);
    const closure = (kind?) => this.closure(scope, depth - 2, kind);
    const named = scope.refs.length > 0 && (() => this.pick(scope.refs));
    if (depth <= 0)
      return this.pick([named, named, named, () => `cell(${this.next(99)})`, () => `make(${this.next(99)})`])();
    return this.pick([
      named,
      () => `make(${this.next(99)})`,
      () => `add(${ref()}, ${ref()})`,
      () => `add(${ref()}, ...[${ref()}], ${ref()})`,
      () => `(${ref()}).value.plus(${ref()})`,
      () => `(isOdd(${ref()}) ? ${ref()} : ${ref()})`,
      () => `(maybe(${ref()}, ${ref()}) ?? ${ref()})`,
      () => `(pause(), ${ref()})`,
      () => `[${ref()}, ${ref()}][${this.next(2)}]`,
      () => `({ x: ${ref()}, y: ${ref()} }).${this.pick(["x", "y"])}`,
      () => `new Box(${ref()}).${this.pick(["copy", `pick(${ref()})`])}`,
      () => `(maybe(${ref()}, new Box(${ref()}))?.self.pick(${ref()}) ?? ${ref()})`,
      depth > 1 && (() => `heap.alloc(new Box(${ref()}, ${closure()})).value.run(${ref()})`),
      depth > 1 && (() => `add(...[${ref()}, ${ref()}].map(${closure()}))`),
      depth > 1 && (() => `(${closure()})(${ref()})`),
      scope.lets.length > 0 && (() => `(${this.pick(scope.lets)} = ${ref()})`),
      scope.fns.length > 0 && (() => `${this.pick(scope.fns)}(${ref()})`),
      scope.classes.length > 0 && (() => `new ${this.pick(scope.classes)}(${ref()}).total(${ref()})`),
      depth > 1 && (() => `[${ref()}, ${ref()}].reduce((all: Ref, each) => add(all, (${closure()})(each)), ${ref()})`),
      depth > 1 && (() => `[${ref()}, ${ref()}, ${ref()}].sort((a, b) => read((${closure()})(a)) - read(b))[0]`),
      () => `tag\`a\${${ref()}}b\${${ref()}}\``,
      () => `(({ x, ...rest }: { x: Ref; y: Ref }, z: Ref = x) => add(z, rest.y))({ x: ${ref()}, y: ${ref()} })`,
      scope.lets.length > 0 && (() => `(${this.pick(scope.lets)} &&= ${ref()})`),
      scope.generators.length > 0 && (() => `add(...${this.pick(scope.generators)}(${ref()}))`),
      scope.isGenerator && (() => `((yield ${ref()}) ?? ${ref()})`),
      scope.isAsync && (() => `(await ${this.promise(scope, depth - 1)})`),
      scope.isAsync && (() => `add(...await Promise.all([${this.promise(scope, depth - 1)}, later(${ref()})]))`),
    ])();
  }

  promise(scope, depth) {
    const ref = () => this.ref(scope, depth - 1);
    return this.pick([
      () => `later(${ref()})`,
      () => `Promise.resolve<Ref>(${ref()})`,
      () => `later(${ref()}).then<Ref>(${this.closure(scope, depth - 1)})`,
      () => `(${this.closure(scope, depth - 1, { isAsync: true })})(${ref()})`,
      scope.tasks.length > 0 && (() => `${this.pick(scope.tasks)}(${ref()})`),
    ])();
  }

  /** For code that is a function of its own. */
  plain(scope, ...refs) {
    return { ...scope, isAsync: false, isGenerator: false, isInLoop: false, refs: [...scope.refs, ...refs] };
  }

  /** Its constructor takes one reference. Any part of constructing may collect, before and after `super`. */
  class(name, scope, depth) {
    const ref = (...refs) => this.ref(this.plain(scope, ...refs), this.next(3));
    const base = scope.classes.length > 0 && this.next(3) ? this.pick(scope.classes) : undefined;
    const [given, optional, field] = ["p", "q", "f"].map((suffix) => name + suffix);
    const [statements] = this.statements(this.plain(scope, given), depth - 1);
    const parts = [`this.${given}`, `this.${optional}`, `this.${field}`, "this.#own", `${name}.#shared`, "other"];
    return `class ${name} ${base ? `extends ${base}` : ""} { ${field}: Ref = ${ref()}; #own: Ref = ${ref()}; static #shared: Ref = ${ref()};
      constructor(public ${given}: Ref, public ${optional}: Ref = ${ref(given)}) { const early = ${ref(given)};
        ${base ? `super(${ref(given)});` : ""} ((): Ref => { ${statements} return ${ref("early", `this.${optional}`)}; })(); }
      total(other: Ref): Ref { return add(${parts.filter(() => this.next(3)).join(", ")}${base ? ", super.total(other)" : ""}); } }`.replace(
      "add(, ",
      "add(",
    );
  }

  block(scope, depth, more = {}) {
    return `{ ${this.statements({ ...scope, ...more }, depth - 1)[0]} }`;
  }

  statements(start, depth) {
    const scope = { ...start };
    const lines = Array.from({ length: 1 + this.next(4) }, () => this.statement(scope, depth));
    return [lines.join("\n"), scope];
  }

  /** Adds what it declares to `scope`. */
  statement(scope, depth) {
    const ref = () => this.ref(scope, 2);
    const block = (more?) => this.block(scope, depth, more);
    const name = this.fresh("v");
    const declare = (text, ...lists) => {
      for (const list of lists) scope[list] = [...scope[list], name];
      return text;
    };
    const withName = { refs: [...scope.refs, name] };
    const inLoop = { ...withName, isInLoop: true };
    const simple = [
      () => `log(read(${ref()}));`,
      () => `log(read(${ref()}));`,
      () => "pause();",
      () => declare(`const ${name} = ${ref()};`, "refs"),
      () => declare(`${this.pick(["let", "let", "var"])} ${name} = ${ref()};`, "refs", "lets"),
      () =>
        declare(
          `let [${name}, ${name}b = ${ref()}] = [${ref()}, maybe(${ref()}, ${ref()})] as [Ref, Ref?]; log(read(${name}b));`,
          "refs",
          "lets",
        ),
      () =>
        declare(`const { copy: ${name}, self: { copy: ${name}b } } = new Box(${ref()}); log(read(${name}b));`, "refs"),
      () => `using ${name} = new Resource(${ref()});`,
      () =>
        `if (isOdd(${ref()})) ${this.pick([`return ${ref()};`, `throw new Failure(${ref()});`, scope.isInLoop && "break;", scope.isInLoop && "continue;"])}`,
      scope.lets.length > 0 && (() => `${this.pick(scope.lets)} = ${ref()};`),
      scope.lets.length > 1 && (() => `[${this.pick(scope.lets)}, ${this.pick(scope.lets)}] = [${ref()}, ${ref()}];`),
      () => `void ${this.promise(scope, 2)}.then((done) => log(read(done)), report);`,
    ];
    if (depth <= 0) return this.pick(simple)();
    const parameter = (kind) => this.body({ ...scope, refs: [...scope.refs, `${name}p`] }, depth - 1, kind);
    return this.pick([
      ...simple,
      () => `if (isOdd(${ref()})) ${block()} else ${block()}`,
      () =>
        `for (let ${name} = ${ref()}, i = 0; i < 2; i++, ${name} = ${this.ref({ ...scope, ...withName }, 1)}) ${block({ ...inLoop, lets: [...scope.lets, name] })}`,
      () => `for (const ${name} of [${ref()}, ${ref()}]) ${block(inLoop)}`,
      () =>
        `switch (read(${ref()}) % 3) { case 0: ${block()} case read(${ref()}) % 2: ${block()} break; default: ${block()} }`,
      () => `try ${block()} catch (error) { const ${name} = refOf(error); ${block(withName)} }`,
      () => `try ${block()} finally ${block()}`,
      () => `try ${block()} catch (error) { report(error); ${block()} } finally ${block()}`,
      () => `[${ref()}, ${ref()}].forEach(${this.closure(scope, depth)});`,
      () => declare(`const ${name} = ${this.closure(scope, depth)};`, "fns"),
      () => declare(`const ${name}: Fn = [${this.closure(scope, depth)}][0];`, "fns"),
      () => declare(`function ${name}(${name}p: Ref): Ref ${parameter({})}`, "fns"),
      () =>
        declare(
          `function* ${name}(${name}p: Ref): Generator<Ref, Ref, Ref | undefined> ${parameter({ isGenerator: true })}`,
          "generators",
        ),
      () => declare(this.class(name, scope, depth), "classes"),
      () => `{ let i = 0; do ${block({ isInLoop: true })} while (read(${ref()}) > 0 && ++i < 2); }`,
      () => `${name}: { ${block()} if (isOdd(${ref()})) break ${name}; ${block()} }`,
      () =>
        declare(
          `const ${name}o = { k: ${ref()}, get x(): Ref { return add(this.k, ${this.ref(this.plain(scope), 1)}); }, run(p: Ref): Ref { return add(p, this.x); } }; const ${name} = ${name}o.run.bind(${name}o);`,
          "fns",
        ),
      scope.generators.length > 0 &&
        (() =>
          `const ${name} = ${this.pick(scope.generators)}(${ref()}); ${name}.next(); log(read(${name}.return(${ref()}).value)); ${block()} log(read(${name}.next().value ?? cell(0)));`),
      () => declare(`async function ${name}(${name}p: Ref): Promise<Ref> ${parameter({ isAsync: true })}`, "tasks"),
      scope.generators.length > 0 &&
        (() => `for (const ${name} of ${this.pick(scope.generators)}(${ref()})) ${block(inLoop)}`),
      scope.generators.length > 0 &&
        (() =>
          `const ${name} = ${this.pick(scope.generators)}(${ref()}); ${name}.next(); ${block()} log(read(${name}.next(${ref()}).value ?? cell(0)));`),
      scope.isGenerator && (() => `yield ${ref()};`),
      scope.isGenerator &&
        scope.generators.length > 0 &&
        (() => `log(read(yield* ${this.pick(scope.generators)}(${ref()})));`),
      scope.isAsync &&
        (() =>
          `for await (const ${name} of (async function* (${name}p: Ref): AsyncGenerator<Ref, Ref, Ref | undefined> ${parameter({ isAsync: true, isGenerator: true })})(${ref()})) ${block(inLoop)}`),
    ])();
  }
}
