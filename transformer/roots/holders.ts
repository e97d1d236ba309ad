import type ts from "typescript";
import { armsOf, memo, typeArgumentsOf } from "../compiler/compiler.js";
import { accessOf, isExported, isLocal } from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import { isCallable } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { structuralParts } from "../shapes/parts.js";
import { type Finding, Search } from "../shapes/search.js";
import type { Shape } from "../shapes/shape.js";
import { identityOf } from "../subtypes/openings.js";
import type { Subtypes } from "../subtypes/subtypes.js";
import { originOf } from "../effects/callees.js";
import { isEmitter } from "../effects/habits.js";

/** Which types can hold references, and which of those hold them where no collection can look. */
export class Holders {
  private readonly answers = new Map<ts.Type, boolean>();
  private readonly closed = new Search({
    matches: (shape) => this.isClosed(shape),
    leads: (shape) => {
      if (shape.kind !== "instance") return structuralParts(shape);
      // A class that derives has had its own fields checked.
      const own = shape.definition.tracing === "plain" ? shape.definition.contents : [];
      return own.map((part) => ({ step: "", shape: part }));
    },
  });

  constructor(
    private readonly reading: Reading,
    private readonly subtypes: Subtypes,
  ) {}

  get throwsReferences(): boolean {
    return this.subtypes.throwsReferences;
  }

  extendedIn(file: ts.SourceFile): Iterable<ts.Expression> {
    return this.subtypes.extendedIn(file);
  }

  /** For the read of a member, what wider types can have stored into it. */
  storedInto(read: ts.Node): readonly ts.Type[] {
    const { compiler, kinds } = this.reading;
    const access = accessOf(compiler.ts, read);
    const stores = access?.name === undefined ? [] : this.subtypes.wideningsOf(access.name);
    if (access === undefined || stores.length === 0) return [];
    const objects = kinds.concreteParts(kinds.typeOf(access.object)).map((type) => identityOf(this.reading, type));
    return stores.filter(({ holder }) => objects.includes(identityOf(this.reading, holder))).map(({ value }) => value);
  }

  holds(type: ts.Type): boolean {
    return memo(this.answers, type, () => this.subtypes.holds(type) || this.closedPartOf(type) !== undefined);
  }

  /** A method can run on an instance of any subclass. */
  holdsAsThis(owner: ts.ClassLikeDeclaration): boolean {
    const { compiler, classes, isLibrary } = this.reading;
    const info = classes.ofNode(owner);
    if (info === undefined || this.holds(info.type)) return true;
    const isOpen = isLibrary && (isLocal(compiler.ts, owner) || isExported(compiler.ts, owner));
    return info.tracing === "plain" && (isOpen || classes.subclassesOf(info).length > 0);
  }

  /** Whether a function of this type can return references. */
  returns(type: ts.Type): boolean {
    return armsOf(type).some((arm) =>
      isCallable(arm) ? arm.getCallSignatures().some((each) => this.holds(each.getReturnType())) : this.holds(arm),
    );
  }

  /** The types of a function's parameters that can be given references. */
  takenBy(type: ts.Type): ts.Type[] {
    const { checker } = this.reading.compiler;
    const parameters = type.getCallSignatures().flatMap((signature) => signature.parameters);
    return parameters.map((parameter) => checker.getTypeOfSymbol(parameter)).filter((each) => this.holds(each));
  }

  /** Whether iterating a value of this type can give references. */
  yields(type: ts.Type): boolean {
    return armsOf(type).some((arm) => {
      const [element] = isPlatformSymbol(this.reading.compiler, arm.getSymbol())
        ? typeArgumentsOf(this.reading.compiler, arm)
        : [];
      return element === undefined || !/Itera|Generator/.test(arm.symbol.name) || this.holds(element);
    });
  }

  closedPartOf(type: ts.Type): Finding | undefined {
    if (this.reading.api.nameOf(type.getSymbol()) === "Gc") return undefined;
    const shape = this.reading.shapes.read(type);
    return this.closed.holds(shape) ? this.closed.find(shape, 1)[0] : undefined;
  }

  /** A native weak collection of references, or a library's object with no visitor that its type says holds some. */
  private isClosed(shape: Shape): boolean {
    const { compiler, shapes, facts, classes } = this.reading;
    if (shape.kind === "weak-collection") return facts.hidesGc(shape);
    const isCandidate =
      shape.kind === "instance"
        ? shape.definition.tracing === "plain"
        : (shape.kind === "untraceable" && shape.reason === "native") || (shape.kind === "dynamic" && !shape.isView);
    const type = isCandidate ? shapes.typeOf(shape) : undefined;
    const declaration = type?.getSymbol()?.declarations?.[0];
    if (type === undefined || declaration === undefined) return false;
    const origin = originOf(this.reading, declaration);
    if (origin === "seen" || origin === "language") return false;
    if (shape.kind === "dynamic" && (origin === "platform" || this.reading.promises.isTraced(type.symbol)))
      return false;
    if (type.getProperties().some((member) => classes.isKeyedBy(member, "trace"))) return false;
    const knowsReferences = shape.kind === "instance" && this.reading.api.isKnownTo(declaration);
    const fields = knowsReferences
      ? classes.fieldsOf(type).map((field) => compiler.checker.getTypeOfSymbol(field))
      : [];
    // An emitter's type arguments only describe its events.
    const args = type.getProperties().some(isEmitter) ? [] : typeArgumentsOf(compiler, type);
    return [...args, ...fields].some((part) => facts.visiblyHoldsGc(shapes.read(part)));
  }
}
