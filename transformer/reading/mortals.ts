import type ts from "typescript";
import { armsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { callOf, expressionOfName } from "../compiler/syntax.js";
import { builtinKindOf, inheritedBuiltinKindOf } from "./builtins.js";
import { instanceTypeOf, isBehaviour } from "./properties.js";
import type { Reading } from "./reading.js";
import { releasersOf } from "./releasers.js";

/** The types that the program gives to `heap.manage` or `heap.adopt`. A plain reference to one of their values keeps it alive. */
export class Mortals {
  /** By the name of each managed type: the methods and functions that dispose one by hand. */
  readonly releasers = new Map<string, string[]>();
  private readonly managed = new Set<ts.Symbol>();
  private readonly adopted = new Set<ts.Symbol>();
  /** The classes that a managed or an adopted one extends. */
  private readonly bases = new Set<ts.Symbol>();
  /** A library's manifest has only their names. */
  private readonly managedByLibraries = new Set<string>();

  constructor(private readonly reading: Reading) {
    for (const call of this.callsOf("manage")) {
      for (const type of this.managedBy(call) ?? []) {
        this.add(this.managed, type);
        this.addReleasers(type.symbol.name, releasersOf(reading, call));
      }
    }
    for (const {
      arguments: [value],
    } of this.callsOf("adopt"))
      for (const type of value ? reading.kinds.concreteParts(reading.kinds.typeOf(value)) : [])
        this.add(this.adopted, type);
    for (const file of reading.insertsRoots ? reading.compiler.program.getSourceFiles() : []) {
      for (const [name, releasers] of Object.entries(reading.manifests.of(file)?.manages ?? {})) {
        this.managedByLibraries.add(name);
        this.addReleasers(name, releasers);
      }
    }
  }

  get managesAny(): boolean {
    return this.reading.insertsRoots && this.releasers.size > 0;
  }

  get isEmpty(): boolean {
    return this.releasers.size + this.adopted.size === 0;
  }

  isManaged(symbol: ts.Symbol | undefined): boolean {
    if (symbol === undefined || !this.managesAny) return false;
    const isOfLibrary = this.managedByLibraries.has(symbol.name) && isDeclaredOnly(symbol);
    return isOfLibrary || this.managed.has(symbol);
  }

  isAdopted(symbol: ts.Symbol | undefined): boolean {
    return symbol !== undefined && this.adopted.has(symbol);
  }

  /** Whether it counts as having a visitor, which reports nothing. One of the program's own that is adopted gets a real one. */
  isTraced(symbol: ts.Symbol | undefined): boolean {
    if (symbol === undefined || !this.reading.insertsRoots) return false;
    const isClass = (symbol.flags & this.reading.compiler.ts.SymbolFlags.Class) !== 0;
    return this.isManaged(symbol) || (this.adopted.has(symbol) && (!isClass || isDeclaredOnly(symbol)));
  }

  mustBeSeen(symbol: ts.Symbol): boolean {
    return this.reading.insertsRoots && (this.isManaged(symbol) || this.adopted.has(symbol) || this.bases.has(symbol));
  }

  /** Whether a value of this class or interface can be a managed instance. */
  admitsManaged(type: ts.Type): boolean {
    const symbol = type.getSymbol();
    return (
      symbol !== undefined && (this.bases.has(symbol) || this.lineageOf(type).some((each) => this.isManaged(each)))
    );
  }

  /** The types of the instances. Undefined if the call does not show them. */
  managedBy({ arguments: [constructor] }: ts.CallExpression): ts.Type[] | undefined {
    const { checker } = this.reading.compiler;
    const types = (constructor ? armsOf(checker.getTypeAtLocation(constructor)) : []).flatMap((type) =>
      armsOf(instanceTypeOf(this.reading.compiler, type)),
    );
    return types.length > 0 && types.every((type) => this.symbolOf(type) !== undefined) ? types : undefined;
  }

  private callsOf(name: string): ts.CallExpression[] {
    const { compiler, index, parameters, api } = this.reading;
    const { ts: host, program } = compiler;
    if (!program.getSourceFiles().some((file) => !file.isDeclarationFile && file.text.includes(name))) return [];
    return index
      .named(name)
      .flatMap((reference) => callOf(host, expressionOfName(host, reference)) ?? [])
      .filter(host.isCallExpression)
      .filter((call) => {
        const callee = parameters.calleeOf(call);
        return callee !== undefined && api.declares(callee);
      });
  }

  private add(set: Set<ts.Symbol>, type: ts.Type): void {
    const symbol = this.symbolOf(type);
    if (symbol === undefined) return;
    set.add(symbol);
    for (const base of this.lineageOf(type).slice(1)) this.bases.add(base);
  }

  private addReleasers(name: string, releasers: readonly string[]): void {
    this.releasers.set(name, [...new Set([...(this.releasers.get(name) ?? []), ...releasers])]);
  }

  /** Undefined for a type parameter, and for arrays, functions and the like, all of which share their symbols. */
  private symbolOf(type: ts.Type): ts.Symbol | undefined {
    const { compiler } = this.reading;
    const isObject = (type.flags & compiler.ts.TypeFlags.Object) !== 0;
    return isObject && [undefined, "empty"].includes(builtinKindOf(compiler, type)) ? type.getSymbol() : undefined;
  }

  /** The class or interface, and then all that it extends. */
  lineageOf(type: ts.Type): ts.Symbol[] {
    const target = (type as Partial<ts.TypeReference>).target ?? type;
    const bases = target.isClassOrInterface() ? this.reading.compiler.checker.getBaseTypes(target) : [];
    return [
      ...(type.symbol ? [type.symbol] : []),
      ...bases.flatMap((base) => (base.isIntersection() ? base.types : [base])).flatMap((base) => this.lineageOf(base)),
    ];
  }
}

export function isDeclaredOnly(symbol: ts.Symbol): boolean {
  return symbol.declarations?.[0]?.getSourceFile().isDeclarationFile === true;
}

/** Whether the type is a managed class, or has one within `depth` lists or records. */
export function namesManaged(reading: Reading, type: ts.Type, depth: number): boolean {
  const { mortals } = reading;
  return namesAny(reading, type, depth, (arm) => mortals.lineageOf(arm).some((symbol) => mortals.isManaged(symbol)));
}

/** The same for any kind of type. */
export function namesAny(reading: Reading, type: ts.Type, depth: number, isOne: (arm: ts.Type) => boolean): boolean {
  const { compiler } = reading;
  return armsOf(type).some((arm) => {
    if (isOne(arm)) return true;
    if (depth === 0) return false;
    const { ObjectLiteral, TypeLiteral, Interface, Class, Variable } = compiler.ts.SymbolFlags;
    const { flags = 0, name } = arm.getSymbol() ?? {};
    const isData =
      (flags & (Interface | Class | Variable)) === Interface &&
      !arm.getProperties().some((member) => isBehaviour(compiler, member));
    const held =
      flags & (ObjectLiteral | TypeLiteral) || isData
        ? arm.getProperties().map((member) => compiler.checker.getTypeOfSymbol(member))
        : name === "Iterable" || inheritedBuiltinKindOf(compiler, arm) === "array"
          ? typeArgumentsOf(compiler, arm).slice(0, name === "Iterable" ? 1 : undefined)
          : [];
    return held.some((each) => namesAny(reading, each, depth - 1, isOne));
  });
}
