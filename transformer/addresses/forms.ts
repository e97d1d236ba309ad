import type ts from "typescript";
import { armsOf, memo, partsOf, typeArgumentsOf } from "../compiler/compiler.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import { slotFor, type SlotPlan } from "../shapes/slots.js";
import type { StandIns } from "./stand-ins.js";

/**
 * What an address stands for: a `Gc` of a packed object, or a view of one.
 * A work list, a draft or a tuple, which holds hybrids, is a "list".
 */
export type Form = "reference" | "view" | "list";

/** What a slot of references is expected to hold besides addresses. Anything else takes the general path. */
export interface Absences {
  readonly hasNull: boolean;
  readonly hasUndefined: boolean;
}

export interface Container {
  readonly kind: "array" | "vec" | "map";
  /** Of the elements, or of the keys and the values. */
  readonly slots: readonly SlotPlan[];
}

const CONTAINERS = new Map<string | undefined, Container["kind"]>([
  ["PackedArray", "array"],
  ["PackedVec", "vec"],
  ["PackedMap", "map"],
]);

/** Which types have values that can be bare addresses. None of them admits a number, so an address is never ambiguous. */
export class Forms {
  private readonly byType = new Map<ts.Type, Form | undefined>();
  private readonly packable = new Map<ClassInfo, boolean>();

  constructor(
    private readonly reading: Reading,
    private readonly standIns: StandIns,
  ) {}

  of(type: ts.Type): Form | undefined {
    return memo(this.byType, type, () => {
      if (this.isView(type)) return "view";
      const isReference = (part: ts.Type): boolean =>
        this.reading.api.nameOf(part.getSymbol()) === "Gc" &&
        typeArgumentsOf(this.reading.compiler, part).some((target) => this.isView(target));
      return this.isAll(type, isReference) ? "reference" : undefined;
    });
  }

  at(node: ts.Node): Form | undefined {
    return this.of(this.reading.kinds.typeOf(node));
  }

  /** What the value of an expression may be instead of a reference, as far as its type and a `!` after it say. */
  absencesAt(node: ts.Node): Absences {
    const { ts: host } = this.reading.compiler;
    const flags = host.isNonNullExpression(node.parent)
      ? []
      : armsOf(this.reading.kinds.typeOf(node)).map((arm) => arm.flags);
    const has = (flag: ts.TypeFlags): boolean => flags.some((each) => (each & flag) !== 0);
    return {
      hasNull: has(host.TypeFlags.Null) || !this.reading.hasStrictNullChecks,
      hasUndefined: has(host.TypeFlags.Undefined),
    };
  }

  /** It is packed, or is the base of a class that is. */
  mayBePacked(info: ClassInfo): boolean {
    return memo(
      this.packable,
      info,
      () => info.traits.has("Packed") || this.reading.classes.subclassesOf(info).some((each) => this.mayBePacked(each)),
    );
  }

  containerAt(node: ts.Node): Container | undefined {
    const { compiler, api, kinds, shapes, hasStrictNullChecks } = this.reading;
    const type = kinds.typeOf(node).getNonNullableType();
    const kind = CONTAINERS.get(api.nameOf(type.getSymbol()));
    if (kind === undefined || !hasStrictNullChecks) return undefined;
    return { kind, slots: typeArgumentsOf(compiler, type).map((element) => slotFor(shapes.read(element))) };
  }

  private isView(type: ts.Type): boolean {
    const { api, classes } = this.reading;
    return this.isAll(type, (part) => {
      const info = classes.ofType(part);
      return info
        ? this.mayBePacked(info)
        : CONTAINERS.has(api.nameOf(part.getSymbol())) || this.standIns.admitsViews(part);
    });
  }

  /** Null and undefined aside. */
  private isAll(type: ts.Type, test: (part: ts.Type) => boolean): boolean {
    const { ts: host, checker } = this.reading.compiler;
    const { Null, Undefined, Object } = host.TypeFlags;
    const bound = type.flags & Object ? type : (checker.getBaseConstraintOfType(type) ?? type);
    const present = armsOf(bound).filter(({ flags }) => !(flags & (Null | Undefined)));
    return present.length > 0 && present.every((arm) => partsOf(arm).some(test));
  }
}
