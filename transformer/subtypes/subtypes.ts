import type ts from "typescript";
import { armsOf, indexTypeOf, lazy, memo, partsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { guarded } from "../compiler/failure.js";
import { isLocal } from "../compiler/syntax.js";
import { type BuiltinKind, inheritedBuiltinKindOf, isPlatformSymbol } from "../reading/builtins.js";
import { contentsOf, type Field, isRedeclared } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import type { OpenEntry } from "../reading/manifest.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import { isBehaviour, isCallable, isForeign, keyOf } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import type { Search } from "../shapes/search.js";
import type { Key, Opening, Shape } from "../shapes/shape.js";
import { Conversions } from "./conversions.js";
import { Fitting } from "./fitting.js";
import { Openings, type Subtype } from "./openings.js";
import { type Alias, type Conversion, type Loss, Relation } from "./relation.js";
import { isError, throwsReferences } from "./throws.js";
import { Voids } from "./voids.js";
import { findChainings, type Widening, Widenings } from "./widening.js";

const COLLECTIONS: readonly (BuiltinKind | undefined)[] = ["array", "map", "set"];

/** A fact that holds once some type turns out to hold references. Returns whether it is settled. */
type Rule = () => boolean;

/**
 * Where the program's values have more than their types say. An object that loses part of its type anywhere is taken
 * to reach every place that it fits, so nothing depends on following it there.
 */
export class Subtypes {
  /** Asked only where roots are inserted. */
  readonly throwsReferences: boolean;
  readonly voids: Voids;
  private readonly fitting: Fitting;
  private readonly relation: Relation;
  private readonly openings: Openings;
  /** The classes whose instances come to be known by a type that is not their class. */
  private readonly hidden = new Set<ClassInfo>();
  /** The members into which a wider type lets references be stored. */
  private readonly widened = new Map<ClassInfo, Set<string>>();
  /** The classes of libraries and of the platform that the program extends. An instance may be held as one of those. */
  private readonly foreignBases = lazy(() => {
    const { classes, mortals } = this.reading;
    return new Set(classes.withBases().flatMap(({ type }) => mortals.lineageOf(type).filter(isForeign)));
  });
  private readonly extended = new Map<ts.SourceFile, Set<ts.Expression>>();
  private readonly widenings = new Map<string, Widening[]>();
  private lossesByFile: Map<ts.SourceFile, [ts.Node, readonly Loss[]][]> | undefined;
  /** Made afresh for each round, since it remembers its answers. */
  private references: Search;

  constructor(private readonly reading: Reading) {
    const { compiler, index, classes } = reading;
    this.throwsReferences = reading.insertsRoots && throwsReferences(reading);
    this.fitting = new Fitting(compiler);
    this.relation = new Relation(reading, this.fitting);
    this.openings = new Openings(reading, this.fitting);
    this.references = this.newSearch();
    for (const file of compiler.program.getSourceFiles())
      for (const entry of reading.manifests.of(file)?.opens ?? []) this.openings.addOfLibrary(entry);
    const conversions = new Conversions(reading, this.relation);
    for (const node of index.handovers) guarded(compiler.ts, node, () => conversions.findAt(node));
    for (const info of classes.withBases()) guarded(compiler.ts, info.node, () => conversions.findInHeritage(info));
    if (reading.insertsRoots) this.openToGetters();
    this.solve();
    this.voids = new Voids(reading, this.relation.takenForVoid, (type) => this.holds(type));
  }

  /** An object literal's getter can capture variables, and be read through any type that takes it for data. */
  private openToGetters(): void {
    const { compiler, index } = this.reading;
    const { ts: host, checker } = compiler;
    for (const literal of new Set(index.literalAccessors.map(({ parent }) => parent))) {
      const type = checker.getTypeAtLocation(literal);
      if (isLocal(host, literal))
        this.openings.add({ type, members: this.fitting.membersOf(type), opening: "members" });
    }
  }

  /** By the expression or clause where each happens. */
  lossesIn(file: ts.SourceFile): [ts.Node, readonly Loss[]][] {
    if (this.lossesByFile === undefined) {
      this.lossesByFile = new Map();
      for (const entry of this.relation.losses) memo(this.lossesByFile, entry[0].getSourceFile(), () => []).push(entry);
    }
    return this.lossesByFile.get(file) ?? [];
  }

  /** The objects that are given a member with references, though neither a visitor nor their run-time shape may show it. */
  extendedIn(file: ts.SourceFile): Iterable<ts.Expression> {
    return this.extended.get(file) ?? [];
  }

  /** The stores that put references into a member of this name whose own type has no room for them. */
  wideningsOf(name: string): readonly Widening[] {
    return this.widenings.get(name) ?? [];
  }

  openingOf(shape: Shape): Opening | undefined {
    return this.openings.ofShape(shape)?.opening ?? (this.holdsByRoots(shape) ? "instance" : undefined);
  }

  /** With inserted roots, a class can capture variables or get a visitor in its library, and a promise holds its failure. */
  private holdsByRoots(shape: Shape): boolean {
    const { compiler, shapes, manifests, insertsRoots } = this.reading;
    if (!insertsRoots) return false;
    if (this.isBorrowed(shape)) return true;
    if (shape.kind === "untraceable" && shape.reason !== "native")
      return shape.reason === "promise" && this.throwsReferences;
    if (shape.kind !== "untraceable" && (shape.kind !== "instance" || shape.definition.tracing !== "plain"))
      return false;
    const type = shapes.typeOf(shape);
    // No field of its own shows what an error has as its `cause`.
    if (type !== undefined && this.throwsReferences && isError(type)) return true;
    const symbol = type?.getSymbol();
    if (symbol !== undefined && this.foreignBases().has(symbol)) return true;
    const node = symbol?.valueDeclaration;
    return node !== undefined && (isLocal(compiler.ts, node) || manifests.of(node.getSourceFile())?.roots === true);
  }

  private isBorrowed(shape: Shape): boolean {
    const { mortals, shapes } = this.reading;
    const type = mortals.managesAny ? shapes.typeOf(shape) : undefined;
    return type !== undefined && this.reading.borrowings.canBePart(type);
  }

  /** With inserted roots, all that a getter could give is traced where it is stored, so a visitor need not run one. */
  mayBeComputed(name: string | undefined): boolean {
    return this.reading.insertsRoots && this.relation.computed.has(name);
  }

  get retyped(): readonly Conversion[] {
    return this.relation.retyped;
  }

  get isAnyOpen(): boolean {
    return !this.openings.isEmpty;
  }

  /** What the users of a library must know of one of its types. */
  openEntryOf(type: ts.Type): OpenEntry | undefined {
    const { compiler, shapes } = this.reading;
    const shape = shapes.read(type);
    // An interface with methods is traced whole, but its values may go on to be held as records.
    const isInterface = shape.kind === "dynamic" && this.isRecord(type);
    const opening = isInterface ? this.openings.ofType(type)?.opening : this.openingOf(shape);
    if (opening === undefined || this.isBuiltIn(type)) return undefined;
    const keys = type.getProperties().map((member) => keyOf(compiler, member));
    return { names: keys.flatMap(({ name, keyKind }) => (keyKind === "string" ? [name] : [])).sort(), opening };
  }

  /** For a collection that is open to members: their keys, unless it may be open to others as well. */
  addedKeysOf(shape: Shape): Key[] | undefined {
    const { compiler, shapes } = this.reading;
    const type = shapes.typeOf(shape);
    return type && this.openings.holdersOf(type)?.map((member) => keyOf(compiler, member));
  }

  /** Whether a visitor made for `target` alone would miss references of `source`. */
  isMissed({ source, target }: Loss): boolean {
    const opening = target && this.openingOf(this.reading.shapes.read(target));
    return opening !== undefined && this.holds(source);
  }

  /** Whether a value of the type may have references under names that the type lacks. */
  hasMoreMembers(type: ts.Type): boolean {
    const { openings, fitting } = this;
    const { arrivals } = this.relation;
    const named = fitting.membersOf(type);
    const bringsMore = (origin: ts.Type): boolean =>
      openings.exactlyOf(origin) !== undefined ||
      !arrivals.isFollowed(origin) ||
      indexTypeOf(origin) !== undefined ||
      [...fitting.membersOf(origin)].some(([name, member]) => !named.has(name) && this.isHolder(member));
    return openings.ofType(type) !== undefined && arrivals.originsOf(type).some(bringsMore);
  }

  isHidden(info: ClassInfo): boolean {
    return this.hidden.has(info);
  }

  widenedMembersOf(info: ClassInfo): string[] {
    return [...(this.widened.get(info) ?? [])].sort();
  }

  /** What a class with no visitor of its own must report, if it can be met where tracing would otherwise pass it by. */
  untracedPartsOf(info: ClassInfo): { fields: Field[]; hasStorage: boolean } {
    // With inserted roots, any instance may be met in a frame.
    if (info.tracing === "plain" && !info.hasOpenBase && !this.hidden.has(info) && !this.reading.insertsRoots)
      return { fields: [], hasStorage: false };
    const contents = contentsOf(this.reading, info, (base) => base.coversItself || !isForeign(base.type.symbol));
    const isUntraced = (field: Field): boolean =>
      this.references.holds(field.shape) && (info.tracing === "plain" || !isRedeclared(this.reading, contents, field));
    return {
      fields: contents.fields.filter(isUntraced),
      hasStorage: contents.storage.some((shape) => this.references.holds(shape)),
    };
  }

  /** Opening one type can give references to another, so the rules are tried until none has more to say. */
  private solve(): void {
    const { relation } = this;
    const stores = [...new Widenings(this.reading, this.fitting).find(relation), ...findChainings(this.reading)];
    for (const { node, value } of stores) relation.convert(node, value, undefined);
    const losses = new Set([...relation.losses.values()].flat().filter(({ mistaken }) => mistaken !== "values"));
    const sources = new Set([...losses].map(({ source }) => source));
    for (const source of sources) this.hide(source);
    let rules: Rule[] = [
      ...[...sources].filter((source) => !this.isBuiltIn(source)).flatMap((source) => this.rulesFor(source)),
      ...[...losses].map((loss) => () => this.openTarget(loss)),
      ...[...relation.givenAnything].map((type) => () => this.openToAnything(type)),
      ...stores.map((store) => () => this.widen(store)),
      ...relation.aliases.map((alias) => () => this.widenArguments(alias)),
      ...relation.copies.map(
        ({ source, copy }) =>
          () =>
            this.copy(source, copy),
      ),
    ];
    for (let hasChanged = true; hasChanged;) {
      const before = rules.length;
      rules = rules.filter((rule) => !rule());
      const spread = this.openings.isEmpty ? [] : relation.aliases.filter((alias) => this.passOn(alias));
      hasChanged = rules.length < before || spread.length > 0;
      this.references = this.newSearch();
    }
  }

  private hide(source: ts.Type): void {
    const { classes } = this.reading;
    for (const info of partsOf(source).flatMap((part) => classes.ofType(part) ?? [])) {
      this.hidden.add(info);
      for (const base of classes.ancestorsOf(info)) if (base.info) this.hidden.add(base.info);
    }
  }

  /** One rule for the whole of a class's instance, and one for each member of any other object. */
  private rulesFor(type: ts.Type): Rule[] {
    const { compiler, classes } = this.reading;
    // A function has `length` and `name`, though its type lists neither.
    const apparent = isCallable(type) ? compiler.checker.getAugmentedPropertiesOfType(type) : [];
    const own = this.fitting.membersOf(type);
    const members = apparent.length > 0 ? new Map(apparent.map((member) => [member.escapedName, member])) : own;
    const rule =
      (holds: () => boolean, holder?: ts.Symbol): Rule =>
      () => {
        if (!holds()) return false;
        this.openings.add({ type, members, opening: this.openingFor(type), holder });
        return true;
      };
    // What a collection holds is converted by itself, so only the members that were added to one can be hidden.
    // The same goes for a type parameter, whose argument is converted where it is given.
    const parts = partsOf(type);
    const isCollection = parts.some((part) => COLLECTIONS.includes(inheritedBuiltinKindOf(compiler, part)));
    const concrete = parts.filter(({ flags }) => !(flags & compiler.ts.TypeFlags.Instantiable));
    if ((isCollection || concrete.length < parts.length) && parts.every((part) => classes.ofType(part) === undefined)) {
      const added = concrete
        .filter((part) => !compiler.checker.isTupleType(part))
        .flatMap((part) => part.getProperties())
        .filter((member) => !isPlatformSymbol(compiler, member));
      return added.map((member) => rule(() => this.isHolder(member), member));
    }
    const isIndexed = indexTypeOf(type) !== undefined;
    if (isIndexed || !parts.every((part) => this.isRecord(part))) return [rule(() => this.holds(type))];
    return [...own.values()].map((member) => rule(() => this.isHolder(member), member));
  }

  /** For a `Gc` or a collection, whose members are everyone's; and for a target that has none to go by. */
  private openTarget({ source, target, mistaken }: Loss): boolean {
    if (target === undefined) return true;
    if (mistaken === "argument") {
      if (!this.holds(source)) return false;
      for (const arm of armsOf(target).filter((each) => !primitiveShapeOf(this.reading.compiler, each)))
        this.openings.addExactly(arm, { type: source, members: this.fitting.membersOf(arm), opening: "members" });
      return true;
    }
    const isBuiltIn = this.isBuiltIn(source);
    if (!isBuiltIn && target.getProperties().length > 0) return true;
    if (!this.holds(source)) return false;
    const subtype = { type: source, members: this.fitting.membersOf(target), opening: this.openingFor(source) };
    if (this.isRecord(target)) this.openings.add(subtype);
    this.openings.addExactly(target, subtype);
    return true;
  }

  private openToAnything(type: ts.Type): boolean {
    if (this.openings.isEmpty) return false;
    const subtype: Subtype = { type, members: this.fitting.membersOf(type), opening: "members" };
    this.openings.addExactly(type, subtype);
    return true;
  }

  private widen(store: Widening): boolean {
    const { holder, name, value, sites } = store;
    const { compiler, classes } = this.reading;
    if (!this.holds(value)) return false;
    if (name !== undefined && store.way === undefined) memo(this.widenings, String(name), () => []).push(store);
    const members = this.fitting.membersOf(holder);
    const info = classes.ofType(holder);
    if (info !== undefined && name !== undefined && !isForeign(info.type.symbol)) {
      if (info.traits.has("Packed")) return true;
      memo(this.widened, info, () => new Set()).add(compiler.ts.unescapeLeadingUnderscores(name));
      this.openings.addExactly(holder, { type: holder, members, opening: "instance" });
      this.openings.add({ type: holder, members, opening: "instance" });
    } else {
      const subtype: Subtype = { type: holder, members, opening: "members" };
      if (this.isRecord(holder)) this.openings.add(subtype);
      this.openings.addExactly(holder, subtype);
      if (this.hidesMember(holder, name))
        for (const site of sites()) memo(this.extended, site.getSourceFile(), () => new Set()).add(site);
    }
    return true;
  }

  /** Whether the run-time shape of such an object lacks the member. A frame goes by that shape. */
  private hidesMember(holder: ts.Type, name: ts.__String | undefined): boolean {
    const isPlain = (part: ts.Type): boolean =>
      this.isRecord(part) && inheritedBuiltinKindOf(this.reading.compiler, part) === undefined;
    return isCallable(holder) || (name !== undefined && !partsOf(holder).every(isPlain));
  }

  private copy(source: ts.Type, copy: ts.Type): boolean {
    const hasMore = (arm: ts.Type): boolean =>
      this.openings.ofType(arm) !== undefined || (!this.isRecord(arm) && !this.isBuiltIn(arm) && this.holds(arm));
    if (!armsOf(source).some(hasMore)) return false;
    for (const type of armsOf(copy))
      this.openings.add({ type, members: this.fitting.membersOf(type), opening: "members" });
    return true;
  }

  /** An open type's values are as open under any other name. Returns whether that was news. */
  private passOn({ source, target }: Alias): boolean {
    // A subtype that fits the source by its members' names fits the target too, if that has names to go by.
    const subtype = this.goesByNames(target) ? this.openings.exactlyOf(source) : this.openings.ofType(source);
    if (subtype === undefined || this.openings.ofType(target)?.opening === subtype.opening) return false;
    const isNamed = subtype.holder !== undefined && this.fitting.membersOf(target).has(subtype.holder.escapedName);
    return !isNamed && this.openings.addExactly(target, subtype);
  }

  private goesByNames(type: ts.Type): boolean {
    const { Optional } = this.reading.compiler.ts.SymbolFlags;
    return type.getStringIndexType() === undefined && type.getProperties().some(({ flags }) => !(flags & Optional));
  }

  /** A generic class that holds nothing has a visitor for other arguments, and may be given such by way of a wider type. */
  private widenArguments({ source, target, isGeneric }: Alias): boolean {
    const { classes, compiler, insertsRoots } = this.reading;
    const tracing = isGeneric || source.symbol !== target.symbol ? undefined : classes.ofType(source)?.tracing;
    if (tracing !== "empty" && !(tracing === "plain" && insertsRoots)) return true;
    if (!typeArgumentsOf(compiler, target).some((argument) => this.holds(argument))) return false;
    this.openings.addExactly(source, { type: source, members: new Map(), opening: "instance" });
    return true;
  }

  /** An instance of one of the program's classes has a visitor, or is given one. So has a `Gc`, in effect. */
  private openingFor(type: ts.Type): Opening {
    const hasVisitor = (part: ts.Type): boolean => {
      const info = this.reading.classes.ofType(part);
      return (
        info !== undefined &&
        (info.tracing !== "plain" || !isForeign(part.symbol) || this.reading.api.declares(info.node))
      );
    };
    return partsOf(type).every(hasVisitor) ? "instance" : "members";
  }

  /** Whether a value of the type can hold references where tracing finds them, its subtypes included. */
  holds(type: ts.Type): boolean {
    return this.references.holds(this.reading.shapes.read(type));
  }

  private isHolder(member: ts.Symbol): boolean {
    const { compiler, shapes } = this.reading;
    return !isBehaviour(compiler, member) && this.references.holds(shapes.readField(member).shape);
  }

  private isRecord(type: ts.Type): boolean {
    const { compiler, classes } = this.reading;
    const isObject = type.flags & (compiler.ts.TypeFlags.Object | compiler.ts.TypeFlags.Intersection);
    return Boolean(isObject) && classes.ofType(type) === undefined && !this.isBuiltIn(type);
  }

  private isBuiltIn(type: ts.Type): boolean {
    const { compiler, api } = this.reading;
    const symbol = type.getSymbol();
    const isNamed =
      symbol !== undefined && symbol.flags & (compiler.ts.SymbolFlags.Class | compiler.ts.SymbolFlags.Interface);
    const hasMethods = (): boolean => type.getProperties().some((member) => isBehaviour(compiler, member));
    return (
      compiler.checker.isTupleType(type) ||
      (Boolean(isNamed) && (isPlatformSymbol(compiler, symbol) || api.nameOf(symbol) !== undefined) && hasMethods())
    );
  }

  private newSearch(): Search {
    return this.reading.facts.newReferenceSearch((shape) => this.openingOf(shape));
  }
}
