import type ts from "typescript";
import { block, quote } from "../code/code.js";
import { type Edits, Layer, SELF } from "../code/edits.js";
import { memo } from "../compiler/compiler.js";
import type { SlotPlan } from "../shapes/slots.js";
import type { FileWriter } from "../visitors/file-writer.js";
import { allocationSiteText, allocatorText, copiedFieldsOf, drafterText } from "./allocators.js";
import type { Construction, Provenance } from "./constructions.js";
import type { Context } from "./context.js";
import type { RawWriter } from "./raw-slots.js";
import { isInCycle } from "./visibility.js";

/** The constants and functions that one file's optimised code shares. */
export class FileSites implements RawWriter {
  readonly functions: string[] = [];
  /** In an order in which each needs only those before it. Those that can be shared are listed by their values. */
  private readonly constants = new Map<string, readonly [name: string, value: string]>();
  private readonly allocators = new Map<Construction, Map<Provenance, string>>();
  private readonly names = new Map<string, string>();
  private readonly marks: string[] = [];
  /** The constants that each function at the top of the file uses, with the functions inside it. */
  private readonly usedBy = new Map<ts.FunctionDeclaration, Set<string>>();
  private used: Set<string> | undefined;

  constructor(
    private readonly context: Context,
    readonly writer: FileWriter,
    private readonly edits: Edits,
  ) {}

  get bare(): string {
    return this.site("bare", `${this.writer.rt}.addresses`);
  }

  site(stem: string, value: string): string {
    return this.use(memo(this.constants, value, () => [this.writer.names.claim(stem, "site"), value] as const)[0]);
  }

  helper(name: string): string {
    return this.site(name, `${this.bare}.${name}`);
  }

  /** V8 loads and checks a module's function at every call, unless a constant names it. */
  itself(name: string): string {
    return this.site(`${name}Itself`, name);
  }

  /** The function that makes objects of a tuple's members. */
  tupleBoxer(keys: readonly string[]): string {
    return this.site("boxTuple", `${this.bare}.tupleBoxer(${keys.map(quote).join(", ")})`);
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

  allocator(construction: Construction, provenance: Provenance): string {
    const names = memo(this.allocators, construction, () => new Map<Provenance, string>());
    return this.use(memo(names, provenance, () => this.writeAllocator(construction, provenance)));
  }

  drafter(construction: Construction): string {
    const fields = copiedFieldsOf(this.context.routines, construction, "new");
    return this.site(`draft${construction.info.name}`, drafterText(this, construction, fields));
  }

  /** The constants that are asked for from now on are for this function, or for the file's own code. */
  begin(unit: ts.Node): void {
    const { host } = this.context;
    const outermost = host.findAncestor(unit, ({ parent }) => parent && host.isSourceFile(parent));
    const isHoisted = outermost !== undefined && host.isFunctionDeclaration(outermost);
    this.used = isHoisted ? memo(this.usedBy, outermost, () => new Set()) : undefined;
  }

  finish(file: ts.SourceFile): void {
    const { edits, usedBy } = this;
    if (this.constants.size === 0) return;
    const constants = [...this.constants.values()];
    const statements = [...constants.map(([name, value]) => `const ${name} = ${value};`), ...this.marks];
    if (usedBy.size === 0 || !isInCycle(this.context.reading, file))
      return edits.contents.add(file, Layer.Sites, `${statements.join("\n")}\n${SELF};`);
    // A hoisted function fetches its own. They are a prototype's properties, which V8 takes for constants.
    const [sites, make] = [this.nameFor("sites"), this.nameFor("makeSites")];
    const all = constants.map(([name]) => name);
    const result = `return { __proto__: { ${all.join(", ")} } };`;
    this.functions.push(`var ${sites};`, block(`function ${make}()`, [...statements, result]));
    const fetch = (names: Iterable<string>): string =>
      `const { ${[...names].join(", ")} } = ${sites} ??= ${make}(); ${SELF};`;
    edits.contents.add(file, Layer.Sites, fetch(all));
    for (const [{ body }, names] of usedBy) edits.contents.add(body as ts.Node, Layer.Sites, fetch(names));
  }

  private use(name: string): string {
    this.used?.add(name);
    return name;
  }

  /** A function for each class and file, so that V8 knows the class where the fields are read. */
  private writeAllocator(construction: Construction, provenance: Provenance): string {
    const { name: className } = construction.info;
    const fields = copiedFieldsOf(this.context.routines, construction, provenance);
    const site = this.writer.names.claim(`${className}Site`, "allocationSite");
    this.constants.set(site, [site, allocationSiteText(this, construction, fields)]);
    const text = allocatorText(this, site, fields, provenance);
    const name = this.writer.names.claim(`alloc${className}`, "allocate");
    this.constants.set(name, [name, text]);
    return name;
  }
}
