import type ts from "typescript";
import { block, Place, quote } from "../code/code.js";
import { type Edits, Layer, SELF } from "../code/edits.js";
import { memo } from "../compiler/compiler.js";
import type { SlotPlan } from "../shapes/slots.js";
import type { FileWriter } from "../visitors/file-writer.js";
import type { Construction } from "./constructions.js";
import type { Context } from "./context.js";
import { isNumeric, type RawWriter, storeText, wordStore } from "./raw-slots.js";
import { isInCycle } from "./visibility.js";

/** The constants and functions that one file's optimised code shares. */
export class FileSites implements RawWriter {
  readonly functions: string[] = [];
  /** In an order in which each needs only those before it. Those that can be shared are listed by their values. */
  private readonly constants = new Map<string, readonly [name: string, value: string]>();
  private readonly allocators = new Map<Construction, string>();
  private readonly names = new Map<string, string>();
  private readonly marks: string[] = [];

  constructor(
    private readonly context: Context,
    readonly writer: FileWriter,
    private readonly edits: Edits,
  ) {}

  get bare(): string {
    return this.site("bare", `${this.writer.rt}.addresses`);
  }

  site(stem: string, value: string): string {
    return memo(this.constants, value, () => [this.writer.names.claim(stem, "site"), value] as const)[0];
  }

  helper(name: string): string {
    return this.site(name, `${this.bare}.${name}`);
  }

  /** V8 loads and checks a module's function at every call, unless a constant names it. */
  itself(name: string): string {
    return this.site(`${name}Itself`, name);
  }

  slot(plan: SlotPlan): string {
    return this.writer.slot(plan);
  }

  /** A name for locals, which is the same throughout the file and is none of the user's. */
  nameFor(wanted: string): string {
    return memo(this.names, wanted, () => this.writer.names.claim(wanted));
  }

  /** A statement to run before any of the file's own. */
  addMark(statement: string): void {
    this.marks.push(statement);
  }

  allocator(construction: Construction): string {
    return memo(this.allocators, construction, () => this.writeAllocator(construction));
  }

  /** `units` are the functions that have been rewritten. */
  finish(file: ts.SourceFile, units: readonly ts.Node[]): void {
    const { edits } = this;
    const { host } = this.context;
    if (this.constants.size === 0) return;
    const definitions = [...this.constants.values()].map(([name, value]) => `${name} = ${value}`);
    const outermost = units.map((unit) => host.findAncestor(unit, ({ parent }) => parent === file) ?? file);
    const hoisted = new Set(outermost.filter(host.isFunctionDeclaration));
    if (hoisted.size === 0 || !isInCycle(this.context.reading, file)) {
      const statements = [...definitions.map((each) => `const ${each};`), ...this.marks];
      return edits.contents.add(file, Layer.Sites, `${statements.join("\n")}\n${SELF};`);
    }
    // V8 is slower with variables, so only a cycle gets them.
    const prepare = this.nameFor("prepareSites");
    const body = [`if (${this.bare} !== undefined) return;`, ...definitions.map((each) => `${each};`), ...this.marks];
    this.functions.push(
      `var ${[...this.constants.values()].map(([name]) => name).join(", ")};`,
      block(`function ${prepare}()`, body),
    );
    for (const each of [file, ...[...hoisted].map((declaration) => declaration.body as ts.Node)])
      edits.contents.add(each, Layer.Sites, `${prepare}(); ${SELF};`);
  }

  /** A function for each class and file, so that V8 knows the class where the fields are read. */
  private writeAllocator({ info, layout, stored }: Construction): string {
    const { writer, bare } = this;
    const { routines } = this.context;
    const [heap, instance, address] = ["heap", "instance", "address"].map((each) => this.nameFor(each)) as [
      string,
      string,
      string,
    ];
    const fields = layout.fields.map(({ field, offset }) => {
      const name = routines.propertyOfField(field);
      const isHybrid = stored.get(field.name)?.some((parameter) => routines.isBare(parameter)) === true;
      return { name, offset, isHybrid, plan: field.slot, value: new Place(instance, "", true).property(name).text };
    });
    const planned = fields.map(
      ({ name, plan, offset, isHybrid }) =>
        `[${quote(name)}, ${writer.slot(plan)}, ${offset}${isHybrid ? ", true" : ""}]`,
    );
    const site = writer.names.claim(`${info.name}Site`, "allocationSite");
    this.constants.set(site, [site, `new ${bare}.AllocationSite(${layout.words}, [${planned.join(", ")}])`]);
    const tests = fields.flatMap(({ plan, value }) => (plan.name === "tagged" ? [`${bare}.isInert(${value})`] : []));
    const reserve = `${site}.reserve(${heap}, ${instance}.constructor)`;
    const name = writer.names.claim(`alloc${info.name}`, "allocate");
    this.constants.set(name, [
      name,
      block(`(${heap}, ${instance}) =>`, [
        `const ${address} = ${tests.length > 0 ? `${tests.join(" && ")} ? ${reserve} : 0` : reserve};`,
        `if (${address} === 0) return ${site}.allocate(${heap}, ${instance});`,
        ...fields.map(({ plan, offset, value, isHybrid }) => {
          const place = { slot: plan, address, offset };
          // A new object needs no barrier.
          if (plan.name === "ref")
            return `${wordStore(this, place, `${this.helper(isHybrid ? "pointerTo" : "pointerToObject")}(${value})`)};`;
          return `${storeText(this, place, isNumeric(plan) ? `${this.helper("toNumber")}(${value})` : value)};`;
        }),
        `return ${address};`,
      ]),
    ]);
    return name;
  }
}
