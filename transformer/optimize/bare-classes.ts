import type ts from "typescript";
import type { Analysis } from "../analysis.js";
import { memo } from "../compiler.js";
import { type PlacedField, type RecordLayout, recordLayoutOf } from "../generate/record-layout.js";
import type { ClassInfo } from "../reading/classes.js";
import { isStatic } from "../syntax.js";

/** The values that a function on bare addresses can hold. A view is an address whose class has been checked. */
export type Kind = "number" | "boolean" | "reference" | "heap" | "void" | BareClass;

export interface BareClass extends RecordLayout {
  readonly info: ClassInfo;
  /** Undefined unless all that `new` does is to store its arguments and some constants. */
  readonly construction: Construction | undefined;
}

export interface Construction {
  readonly parameters: readonly ts.ParameterDeclaration[];
  /** For each field, the position of its argument, or its initialiser. */
  readonly sources: ReadonlyMap<PlacedField, number | ts.Expression>;
}

/** Thrown at any construct that the optimiser does not know. The function is then left as it is. */
export class Unsupported extends Error {}

/** One object serves, since capturing a stack for each would cost more than the rest of the attempt. */
const UNSUPPORTED = new Unsupported();

export function unsupported(): never {
  throw UNSUPPORTED;
}

const NUMERIC_SLOTS = ["i8", "u8", "i16", "u16", "i32", "u32", "f32", "f64"];

export function kindOfField({ slotName }: PlacedField): Kind {
  return slotName === "ref"
    ? "reference"
    : slotName === "boolean"
      ? "boolean"
      : NUMERIC_SLOTS.includes(slotName)
        ? "number"
        : unsupported();
}

/** What the optimiser knows of types. Its guesses decide only what is fast: every one is checked when the code runs. */
export class BareClasses {
  private readonly classes = new Map<ClassInfo, BareClass | undefined>();

  constructor(private readonly analysis: Analysis) {}

  ofType(type: ts.Type): BareClass {
    const info = this.analysis.classes.ofType(type);
    return (info?.traits.has("Packed") ? memo(this.classes, info, () => this.read(info)) : undefined) ?? unsupported();
  }

  kindOfType(type: ts.Type): Kind {
    const { compiler, api, kinds } = this.analysis;
    const { TypeFlags } = compiler.ts;
    if (type.flags & TypeFlags.Void) return "void";
    const name = api.nameOf(type.getSymbol());
    if (name === "Heap" || name === "Allocator" || name === "Writer") return "heap";
    const arms = type.isUnion() ? type.types : [type];
    const all = (flags: number): boolean =>
      arms.every((arm) => kinds.concreteParts(arm).some((part) => part.flags & flags));
    if (all(TypeFlags.NumberLike)) return "number";
    if (all(TypeFlags.BooleanLike)) return "boolean";
    const isReference = (arm: ts.Type): boolean =>
      (arm.flags & (TypeFlags.Null | TypeFlags.Undefined)) !== 0 || api.nameOf(arm.getSymbol()) === "Gc";
    return arms.every(isReference) ? "reference" : unsupported();
  }

  private read(info: ClassInfo): BareClass | undefined {
    const layout = recordLayoutOf(this.analysis, info);
    return layout.isComplete ? { ...layout, info, construction: this.constructionOf(info, layout) } : undefined;
  }

  private constructionOf(
    { node, bases, hasOpenBase, hasHooks }: ClassInfo,
    { fields }: RecordLayout,
  ): Construction | undefined {
    const { compiler, annotations } = this.analysis;
    const { ts: host } = compiler;
    const constructor = node.members.filter(host.isConstructorDeclaration).find(({ body }) => body);
    const parameters = constructor?.parameters ?? [];
    const isDecorated = (each: ts.Node): boolean =>
      ((host.canHaveDecorators(each) && host.getDecorators(each)) || []).length > annotations.on(each).length;
    if (bases.length > 0 || hasOpenBase || hasHooks || [node, ...node.members, ...parameters].some(isDecorated))
      return undefined;
    if (!parameters.every(({ name, dotDotDotToken }) => host.isIdentifier(name) && !dotDotDotToken)) return undefined;

    const byName = new Map<string, number | ts.Expression>();
    for (const member of node.members.filter(host.isPropertyDeclaration)) {
      if (member.initializer && !isStatic(host, member)) byName.set(member.name.getText(), member.initializer);
    }
    const initializers = [...byName.values(), ...parameters.map(({ initializer }) => initializer)];
    if (
      !initializers.every(
        (each) =>
          each === undefined || /^(null|undefined|true|false|-?[\d.]+)$/.test((each as ts.Expression).getText()),
      )
    )
      return undefined;
    parameters.forEach(
      (parameter, index) =>
        host.isParameterPropertyDeclaration(parameter, parameter.parent) && byName.set(parameter.name.text, index),
    );
    for (const statement of constructor?.body?.statements ?? []) {
      const [, field, source] = /^this\.([\w$]+) = ([\w$]+);?$/.exec(statement.getText()) ?? [];
      const index = parameters.findIndex(({ name }) => name.getText() === source);
      if (field === undefined || index < 0) return undefined;
      byName.set(field, index);
    }
    const sources = new Map(
      fields.flatMap((placed) => {
        const source = byName.get(placed.field.name);
        return source === undefined || placed.field.keyKind !== "string" ? [] : [[placed, source] as const];
      }),
    );
    return sources.size === fields.length && sources.size === byName.size ? { parameters, sources } : undefined;
  }
}
