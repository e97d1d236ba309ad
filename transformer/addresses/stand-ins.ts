import type ts from "typescript";
import { lazy, memo } from "../compiler/compiler.js";
import { implementedBy } from "../compiler/syntax.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";

/** Whether a value of the type can hold references, or be one. */
export type Holds = (type: ts.Type) => boolean;

/**
 * The packed classes whose views may stand for the program's own interfaces and object types: those that say so, or else all
 * with members of the right names. A class too many, or too few, only sends some accesses the general way.
 */
export class StandIns {
  private readonly byOwner = new Map<ts.Node, readonly ClassInfo[]>();
  private readonly byMember = lazy(() => this.findPackedMembers());

  constructor(
    private readonly reading: Reading,
    private readonly holds: Holds,
  ) {}

  /** Whether the program may give a view this type, which is not that of a class. */
  admitsViews(type: ts.Type): boolean {
    const { ts: host, checker } = this.reading.compiler;
    const [inner] = type.aliasSymbol?.name === "Readonly" ? (type.aliasTypeArguments ?? []) : [type];
    const owner = inner?.getSymbol()?.declarations?.[0];
    if (!owner || this.classesFor(owner).length === 0) return false;
    // A number could not be told from an address.
    const number = checker.getApparentType(checker.getNumberType());
    const isOfNumbers = ({ name, flags }: ts.Symbol): boolean =>
      (flags & host.SymbolFlags.Optional) !== 0 || checker.getPropertyOfType(number, name) !== undefined;
    return !type.getProperties().every(isOfNumbers) && this.holds(type);
  }

  /** A member's declarations, with those of the packed classes in the place of each signature. */
  declarationsOf(member: ts.Symbol | undefined): ts.Declaration[] {
    const { ts: host } = this.reading.compiler;
    const all = (member?.declarations ?? []).flatMap((declaration) => {
      const isSignature = host.isPropertySignature(declaration) || host.isMethodSignature(declaration);
      const classes = isSignature ? this.classesFor(declaration.parent) : [];
      const own = classes.flatMap(({ type }) => type.getProperty((member as ts.Symbol).name)?.declarations ?? []);
      return own.length > 0 ? own : declaration;
    });
    return [...new Set(all)];
  }

  private classesFor(owner: ts.Node): readonly ClassInfo[] {
    const { compiler, interfaces } = this.reading;
    const { ts: host, checker } = compiler;
    if (!host.isInterfaceDeclaration(owner) && !host.isTypeLiteralNode(owner)) return [];
    return memo(this.byOwner, owner, () => {
      // The methods of ordinary classes have a convention of their own.
      const isOrdinary = ({ traits }: ClassInfo): boolean => !traits.has("Packed");
      const hasOrdinary = owner.members.some((member) => interfaces.implementersOf(member).some(isOrdinary));
      if (hasOrdinary || owner.getSourceFile().isDeclarationFile) return [];
      const members = checker.getTypeAtLocation(owner).getProperties();
      const [first, ...others] = members.filter(({ flags }) => !(flags & host.SymbolFlags.Optional));
      const candidates = (first && this.byMember().get(first.escapedName)) ?? [];
      const fitting = candidates.filter(({ type }) => others.every(({ name }) => type.getProperty(name) !== undefined));
      const claiming = fitting.filter((info) => this.saysItImplements(info, owner));
      return claiming.length > 0 ? claiming : fitting;
    });
  }

  private saysItImplements(info: ClassInfo, owner: ts.Node): boolean {
    const { compiler, classes } = this.reading;
    return classes
      .lineageOf(info)
      .flatMap(({ node }) => implementedBy(compiler.ts, node))
      .some((type) => compiler.checker.getTypeAtLocation(type).getSymbol()?.declarations?.[0] === owner);
  }

  private findPackedMembers(): Map<ts.__String, ClassInfo[]> {
    const { index, classes } = this.reading;
    const found = new Map<ts.__String, ClassInfo[]>();
    for (const info of index.classes.flatMap((node) => classes.ofNode(node) ?? []))
      if (info.traits.has("Packed"))
        for (const { escapedName } of info.type.getProperties()) memo(found, escapedName, () => []).push(info);
    return found;
  }
}
