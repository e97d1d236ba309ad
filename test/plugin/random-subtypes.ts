// Random programs with no cast, in which values reach a traced field by way of types that say less than they have.
import fc from "fast-check";

/**
 * Each form gives a `wide` type, a `narrow` one that is assignable to it, and a `value` of that. `a` and `b` are the same
 * for its parts. `n` makes its names unique, so that no case is saved by what the plugin learnt from another.
 */
const FORMS = {
  reference: () => ({ wide: "Ref", narrow: "Ref", value: "plant()" }),
  number: () => ({ wide: "number", narrow: "number", value: "1" }),
  array: (n, a) => ({ wide: `readonly (${a.wide})[]`, narrow: `(${a.narrow})[]`, value: `[${a.value}]` }),
  tuple: (n, a, b) => ({
    wide: `(${a.wide} | ${b.wide})[]`,
    narrow: `[${a.narrow}, ${b.narrow}]`,
    value: `[${a.value}, ${b.value}]`,
  }),
  map: (n, a) => ({
    wide: `ReadonlyMap<string, ${a.wide}>`,
    narrow: `Map<string, ${a.narrow}>`,
    value: `new Map([["k", ${a.value}]])`,
  }),
  index: (n, a) => ({
    wide: `Record<string, ${a.wide}>`,
    narrow: `{ k${n}: ${a.narrow} }`,
    value: `{ k${n}: ${a.value} }`,
  }),
  union: (n, a, b) => ({ wide: `(${a.wide} | ${b.wide} | null)`, narrow: a.narrow, value: a.value }),
  tagged: (n, a, b) => ({
    wide: `({ t${n}: 0; a: ${a.wide} } | { t${n}: 1; b: ${b.wide} })`,
    narrow: `{ t${n}: 0; a: ${a.narrow}; b: ${b.narrow} }`,
    value: `{ t${n}: 0, a: ${a.value}, b: ${b.value} }`,
  }),
  partial: (n, a, b) => ({
    wide: `Partial<{ t${n}: "x"; a: ${a.wide} } | { t${n}: "y"; b: ${b.wide} }>`,
    narrow: `{ a: ${a.narrow} }`,
    value: `{ a: ${a.value} }`,
  }),
  extra: (n, a, b) => ({
    wide: `{ a${n}: ${a.wide} }`,
    narrow: `{ a${n}: ${a.narrow}; b: ${b.narrow} }`,
    value: `{ a${n}: ${a.value}, b: ${b.value} }`,
  }),
  optional: (n, a, b) => ({
    wide: `{ a${n}?: ${a.wide} }`,
    narrow: `({ a${n}: ${a.narrow} } & { b: ${b.narrow} })`,
    value: `{ a${n}: ${a.value}, b: ${b.value} }`,
  }),
  list: (n, a) => ({ wide: `List<${a.wide}>`, narrow: `List<${a.narrow}>`, value: `{ next: { item: ${a.value} } }` }),
  unknown: (n, a) => ({ wide: "unknown", narrow: a.narrow, value: a.value }),
  box: (n, a) => instance(`Box<${a.wide}>`, `Box<${a.wide}>`, `new Box<${a.wide}>(${a.value})`),
  derived: (n, a, b) => ({
    ...instance(`{ a${n}: ${a.wide} }`, `C${n}`, `new C${n}(${a.value}, ${b.value})`),
    declares: `@derive(Trace) class C${n} { #b: ${b.wide}; constructor(public a${n}: ${a.wide}, b: ${b.wide}) { this.#b = b; } }`,
  }),
  underived: (n, a, b) => ({
    ...instance(`{ a${n}: number }`, `C${n}`, `new C${n}(${a.value}, ${b.value})`),
    declares: `class B${n} { #b: ${b.narrow}; constructor(b: ${b.narrow}) { this.#b = b; } }
      class C${n} extends B${n} { a${n} = 1; constructor(private a: ${a.narrow}, b: ${b.narrow}) { super(b); } }`,
  }),
  methods: (n, a) => ({
    ...instance(`{ run${n}(): void }`, `C${n}<${a.narrow}>`, `new C${n}<${a.narrow}>(${a.value})`),
    declares: `class C${n}<T> { constructor(private item: T) {} run${n}() {} }`,
  }),
  subclass: (n, a) => ({
    ...instance(`{ a${n}: number }`, `B${n}`, `new C${n}(${a.value})`),
    declares: `class B${n} { a${n} = 1; } class C${n} extends B${n} { constructor(public a: ${a.narrow}) { super(); } }`,
  }),
  implementsEmpty: (n, a) => ({
    ...instance(`E${n}`, `C${n}`, `new C${n}(${a.value})`),
    declares: `@derive(EmptyTrace) class E${n} { a${n} = 1; }
      @derive(Trace) class C${n} implements E${n} { a${n} = 1; constructor(public a: ${a.wide}) {} }`,
  }),
  insideEmpty: (n, a) => ({
    ...instance(`E${n}`, `E${n}`, `new E${n}(given${n}())`),
    declares: `@derive(EmptyTrace) class E${n} { constructor(public a: { a${n}: number }) {} }
      function given${n}(): { a${n}: number; b: ${a.narrow} } { return { a${n}: 1, b: ${a.value} }; }`,
  }),
  error: (n, a) => ({
    ...instance("Error", `C${n}`, `new C${n}(${a.value})`),
    declares: `@derive(Trace) class C${n} extends Error { constructor(public a: ${a.wide}) { super(); } }`,
  }),
  mixin: (n, a) => ({
    ...instance(`B${n}`, `B${n}`, `new (mix${n}(B${n}))()`),
    declares: `@derive(Trace) class B${n} { a${n} = 1; }
      function mix${n}<B extends new (...args: any[]) => object>(Base: B) { return class extends Base { a: ${a.narrow} = ${a.value}; }; }`,
  }),
  redeclared: (n, a) => ({
    ...instance(`B${n}`, `C${n}`, `new C${n}({ a${n}: plant(), b: ${a.value} })`),
    declares: `@derive(Trace) class B${n} { constructor(public p: { a${n}: Ref }) {} }
      class C${n} extends B${n} { constructor(public override p: { a${n}: Ref; b: ${a.narrow} }) { super(p); } }`,
  }),
  storedLater: (n, a) => ({
    ...instance(`N${n}`, `N${n}`, `fill${n}()`),
    declares: `type N${n} = { a${n}: number };
      function fill${n}(): N${n} {
        const made: N${n} = { a${n}: 1 };
        const wider: { a${n}: number; b?: ${a.narrow} } = made;
        wider.b = ${a.value};
        return made;
      }`,
  }),
  pushedLater: (n) => ({
    ...instance(`"n${n}"[]`, `"n${n}"[]`, `fill${n}()`),
    declares: `function fill${n}(): "n${n}"[] { const made: "n${n}"[] = []; add<string | Ref>(made, plant()); return made; }`,
  }),
};
const instance = (wide, narrow, value) => ({ wide, narrow, value });

/** The ways from `made`, of the narrow type `N`, into `holder.field`, of the wide type `W`. */
const ROUTES = {
  assigned: () => "holder.field = made;",
  argument: (W) => `((given: ${W}) => void (holder.field = given))(made);`,
  returned: (W) => `holder.field = ((): ${W} => made)();`,
  constrained: (W) => `(<T extends ${W}>(given: T) => void (holder.field = given))(made);`,
  callback: (W) => `[made].forEach((given: ${W}) => void (holder.field = given));`,
  factory: (W) => `const make: () => ${W} = () => made; holder.field = make();`,
  conditional: () => "const either = holder.field === undefined ? made : holder.field; holder.field = either;",
  literal: () => "const both = [made, holder.field]; holder.field = both[0];",
  method: (W, N) =>
    `const store: { put(given: ${N}): void } = { put(given: ${W}) { holder.field = given; } }; store.put(made);`,
  generator: (W) =>
    `const all: Iterable<${W}> = (function* () { yield made; })(); for (const given of all) holder.field = given;`,
  spread: (W) => `const all: (${W})[] = []; all.push(...[made]); holder.field = all[0];`,
};

const { description } = fc.letrec((tie) => ({
  description: fc.oneof(
    { maxDepth: 3, depthSize: "large" },
    fc.record({ form: fc.constantFrom("reference", "reference", "number"), parts: fc.constant([]) }),
    ...Object.entries(FORMS).map(([form, make]) => {
      const count = Math.max(0, make.length - 1);
      return fc.record({
        form: fc.constant(form),
        parts: fc.array(tie("description"), { minLength: count, maxLength: count }),
      });
    }),
  ),
}));

export const cases = fc.record({ description, route: fc.constantFrom(...Object.keys(ROUTES)) });

/** Its `run` array has a function for each case, which returns a traced object. */
export function programOf(batch) {
  const declarations = [];
  let count = 0;
  const declare = ({ form, parts }) => {
    const made = FORMS[form](count++, ...parts.map(declare));
    declarations.push(made.declares ?? "");
    // Given to a wider type as it stands, a literal with more members would be refused.
    return { ...made, value: `((): ${made.narrow} => (${made.value}))()` };
  };
  const functions = batch.map(({ description, route }, index) => {
    const { wide, narrow, value } = declare(description);
    declarations.push(`@derive(Trace) class Holder${index} { field?: ${wide}; }`);
    return `() => {
      const holder = new Holder${index}();
      const made: ${narrow} = ${value};
      ${ROUTES[route](wide, narrow)}
      return holder;
    }`;
  });
  return `import { derive, EmptyTrace, type Gc, Heap, Trace } from "derive-trace";
    type Ref = Gc<number>;
    export const heap = new Heap();
    export const planted: Ref[] = [];
    const plant = (): Ref => planted[planted.push(heap.alloc(planted.length)) - 1];
    const add = <T,>(list: T[], item: T) => list.push(item);
    interface List<T> { item?: T; next?: List<T> }
    @derive(Trace) class Box<T> { constructor(public item: T) {} }
    ${declarations.join("\n")}
    export const run = [${functions.join(",\n")}];`;
}
