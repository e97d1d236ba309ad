import type ts from "typescript";
import { memo, objectFlagsOf, partsOf } from "../compiler/compiler.js";
import type { OpenEntry } from "../reading/manifest.js";
import type { Reading } from "../reading/reading.js";
import type { Opening, Shape } from "../shapes/shape.js";
import type { Fitting, Members } from "./fitting.js";

/** A kind of object that may be held as any type that it fits. */
export interface Subtype {
  readonly type: ts.Type;
  readonly members: Members;
  readonly opening: Opening;
  /** The member that can hold references, which a type that names it does not hide. Undefined for the object as a whole. */
  readonly holder?: ts.Symbol;
}

const OPENABLE: readonly Shape["kind"][] = ["record", "array", "tuple", "map", "set", "empty", "instance"];

/** How far the search for the subtypes that open one type has come. Subtypes are only added, so none is tried twice. */
interface Progress {
  /** Every subtype that fits the type is in one of these. */
  readonly lists: readonly (readonly Subtype[])[];
  readonly tried: number[];
  /** The number of all subtypes when it last looked. */
  count: number;
  widest: Subtype | undefined;
}

/** The types whose places may hold more than they say. It only grows. */
export class Openings {
  private readonly byMember = new Map<ts.__String, Subtype[]>();
  private readonly exact = new Map<ts.Type | ts.Symbol, Subtype>();
  private readonly ofLibraries: OpenEntry[] = [];
  private readonly progress = new Map<ts.Type, Progress>();
  private count = 0;

  constructor(
    private readonly reading: Reading,
    private readonly fitting: Fitting,
  ) {}

  get isEmpty(): boolean {
    return this.count + this.exact.size + this.ofLibraries.length === 0;
  }

  /** Opens every type that the subtype fits. */
  add(subtype: Subtype): void {
    for (const name of subtype.members.keys()) this.listOf(name).push(subtype);
    if (subtype.members.size > 0) this.count++;
  }

  addOfLibrary(entry: OpenEntry): void {
    this.ofLibraries.push(entry);
  }

  /** Opens one type, for which names are no guide. Returns whether that was news. */
  addExactly(type: ts.Type, subtype: Subtype): boolean {
    const known = this.exactlyOf(type);
    if (known?.opening === "members" || known?.opening === subtype.opening) return false;
    this.exact.set(identityOf(this.reading, type), subtype);
    return true;
  }

  ofShape(shape: Shape): Subtype | undefined {
    if (this.isEmpty || !OPENABLE.includes(shape.kind)) return undefined;
    // A place of a traced class goes by run-time shape already.
    if (shape.kind === "instance" && shape.definition.tracing === "traced") return undefined;
    const type = this.reading.shapes.typeOf(shape);
    return type && this.ofType(type);
  }

  exactlyOf(type: ts.Type): Subtype | undefined {
    return this.exact.size === 0 ? undefined : this.exact.get(identityOf(this.reading, type));
  }

  /** The members by which subtypes open the type. Undefined if some subtype opens it as a whole. */
  holdersOf(type: ts.Type): ts.Symbol[] | undefined {
    const subtypes = this.listsFor(type)
      .flat()
      .filter((each) => each.opening === "members" && this.opens(each, type));
    const holders = subtypes.flatMap(({ holder }) => holder ?? []);
    return holders.length < subtypes.length || this.exactlyOf(type)?.opening === "members" ? undefined : holders;
  }

  /** What opens the type, and opens it widest. */
  ofType(type: ts.Type): Subtype | undefined {
    const exact = this.exactlyOf(type);
    const fitting = this.findFitting(type);
    return exact?.opening === "members" ? exact : (fitting ?? exact);
  }

  private findFitting(type: ts.Type): Subtype | undefined {
    const progress = memo(this.progress, type, (): Progress => {
      const lists = this.listsFor(type);
      return { lists, tried: lists.map(() => 0), count: -1, widest: undefined };
    });
    if (progress.count === this.count || progress.widest?.opening === "members") return progress.widest;
    const isFirst = progress.count < 0;
    const find = (opening: Opening): Subtype | undefined =>
      this.findUntried(progress, type, opening) ?? (isFirst ? this.findInLibraries(type, opening) : undefined);
    progress.widest = find("members") ?? progress.widest ?? find("instance");
    progress.lists.forEach(({ length }, index) => (progress.tried[index] = length));
    progress.count = this.count;
    return progress.widest;
  }

  private findUntried({ lists, tried }: Progress, type: ts.Type, opening: Opening): Subtype | undefined {
    // A record is listed once for each member that holds references, and mostly in a row.
    let unfit: Members | undefined;
    for (const [index, list] of lists.entries()) {
      for (let at = tried[index] as number; at < list.length; at++) {
        const subtype = list[at] as Subtype;
        if (subtype.opening !== opening || subtype.members === unfit || !this.isHiddenBy(subtype, type)) continue;
        if (!this.fitting.fits(subtype.members, type)) unfit = subtype.members;
        else if (this.fitting.elementsFit(subtype.type, type)) return subtype;
      }
    }
    return undefined;
  }

  /** A library says only which of its types are open, and not what the subtypes are. */
  private findInLibraries(type: ts.Type, opening: Opening): Subtype | undefined {
    if (this.ofLibraries.length === 0) return undefined;
    const { Optional } = this.reading.compiler.ts.SymbolFlags;
    const wanted = type.getProperties().filter(({ name }) => !name.startsWith("__@") && !name.startsWith("#"));
    const fits = ({ names }: OpenEntry): boolean =>
      wanted.some(({ name }) => names.includes(name)) &&
      wanted.every(({ name, flags }) => flags & Optional || names.includes(name));
    const isOpen = this.ofLibraries.some((entry) => entry.opening === opening && fits(entry));
    return isOpen ? { type, members: this.fitting.membersOf(type), opening } : undefined;
  }

  private listOf(name: ts.__String): Subtype[] {
    return memo(this.byMember, name, () => []);
  }

  private listsFor(type: ts.Type): (readonly Subtype[])[] {
    const { SymbolFlags } = this.reading.compiler.ts;
    const wanted = [...this.fitting.membersOf(type).values()];
    const required = wanted.filter(({ flags }) => !(flags & SymbolFlags.Optional));
    const listOf = ({ escapedName }: ts.Symbol): readonly Subtype[] => this.listOf(escapedName);
    // The checker lets an object be held as a type of only optional members if it has one of them.
    return required.length === 0
      ? wanted.map(listOf)
      : [required.map(listOf).reduce((a, b) => (b.length < a.length ? b : a))];
  }

  private opens(subtype: Subtype, type: ts.Type): boolean {
    const { fitting } = this;
    return (
      this.isHiddenBy(subtype, type) && fitting.fits(subtype.members, type) && fitting.elementsFit(subtype.type, type)
    );
  }

  private isHiddenBy({ type: subtype, holder }: Subtype, type: ts.Type): boolean {
    const { ts: host, checker } = this.reading.compiler;
    const isOwnClass = partsOf(subtype).some((part) => part.getSymbol() !== undefined && part.symbol === type.symbol);
    if (holder === undefined) return !(isOwnClass && type.symbol.flags & host.SymbolFlags.Class);
    const member = this.fitting.membersOf(type).get(holder.escapedName);
    if (member === undefined) return type.getStringIndexType() === undefined;
    // By way of a type that lacks it, a member can end up as an optional one of quite another type.
    const isOther = member.flags & host.SymbolFlags.Optional && member.valueDeclaration !== holder.valueDeclaration;
    return (
      Boolean(isOther) && !checker.isTypeAssignableTo(checker.getTypeOfSymbol(holder), checker.getTypeOfSymbol(member))
    );
  }
}

/** The checker has several types for one object literal: as written, and widened. */
export function identityOf({ compiler }: Reading, type: ts.Type): ts.Type | ts.Symbol {
  return (objectFlagsOf(compiler, type) & compiler.ts.ObjectFlags.ObjectLiteral && type.getSymbol()) || type;
}
