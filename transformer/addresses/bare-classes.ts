import type ts from "typescript";
import { type Compiler, memo, typeArgumentsOf } from "../compiler/compiler.js";
import { isThisType } from "../compiler/internals.js";
import { isStatic } from "../compiler/syntax.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import { slotFor, type SlotPlan } from "../shapes/slots.js";
import { type PlacedField, type RecordLayout, recordLayoutOf, runtimeSlotOf } from "../visitors/record-layout.js";

/** The values that a function on bare addresses can hold. A view is an address whose class has been checked. */
export type Kind = "number" | "boolean" | "string" | "reference" | "heap" | "void" | BareClass;

/** A packed class, or one type of array or vector. */
export interface BareClass extends Pick<RecordLayout, "fields" | "words"> {
  /** As the runtime has it. */
  readonly name: string;
  readonly info?: ClassInfo;
  readonly list?: { readonly slot: SlotPlan; readonly isVec: boolean };
  /** Undefined unless all that `new` does is to store its arguments and some constants. */
  readonly construction?: Construction;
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

export function kindOfSlot(slot: SlotPlan): Kind {
  if (slot.name === "tagged") return unsupported();
  if (slot.name === "ref") return "reference";
  if (slot.name !== "choice") return slot.name === "boolean" || slot.name === "string" ? slot.name : "number";
  const kinds = ["number", "string"] as const;
  return kinds.find((kind) => slot.constants.every((constant) => typeof constant === kind)) ?? unsupported();
}

/** Of a literal, or of a member of an enum. Undefined for anything else. */
export function literalValueOf(
  { ts: host, checker }: Compiler,
  node: ts.Node,
): number | string | boolean | null | undefined {
  const { SyntaxKind } = host;
  if (node.kind === SyntaxKind.NullKeyword) return null;
  if (node.kind === SyntaxKind.TrueKeyword || node.kind === SyntaxKind.FalseKeyword)
    return node.kind === SyntaxKind.TrueKeyword;
  if (host.isNumericLiteral(node)) return Number(node.text);
  if (host.isStringLiteralLike(node)) return node.text;
  if (!host.isPropertyAccessExpression(node) || !host.isIdentifier(node.expression)) return undefined;
  const [owner, member] = [node.expression, node].map((each) => checker.getSymbolAtLocation(each));
  const isOfEnum = owner && owner.flags & (host.SymbolFlags.Enum | host.SymbolFlags.Alias);
  const declaration = member?.valueDeclaration;
  return isOfEnum && declaration && host.isEnumMember(declaration) ? checker.getConstantValue(declaration) : undefined;
}

/** What the optimiser knows of types. Its guesses decide only what is fast: every one is checked when the code runs. */
export class BareClasses {
  private readonly classes = new Map<ClassInfo | string, BareClass | undefined>();

  constructor(private readonly reading: Reading) {}

  ofType(type: ts.Type): BareClass {
    return this.findClass(type) ?? unsupported();
  }

  kindOfType(type: ts.Type): Kind {
    return this.findKind(type) ?? unsupported();
  }

  findKind(type: ts.Type): Kind | undefined {
    const { compiler, api, kinds } = this.reading;
    const { TypeFlags } = compiler.ts;
    if (type.flags & TypeFlags.Void) return "void";
    const name = api.nameOf(type.getSymbol());
    if (name === "Heap" || name === "Allocator" || name === "Writer") return "heap";
    const arms = type.isUnion() ? type.types : [type];
    const all = (flags: number): boolean =>
      arms.every((arm) => kinds.concreteParts(arm).some((part) => part.flags & flags));
    if (all(TypeFlags.NumberLike)) return "number";
    if (all(TypeFlags.BooleanLike)) return "boolean";
    if (all(TypeFlags.StringLike)) return "string";
    const isReference = (arm: ts.Type): boolean =>
      (arm.flags & (TypeFlags.Null | TypeFlags.Undefined)) !== 0 || api.nameOf(arm.getSymbol()) === "Gc";
    return arms.every(isReference) ? "reference" : this.findClass(type);
  }

  private findClass(written: ts.Type): BareClass | undefined {
    const { compiler, api, classes, shapes } = this.reading;
    const type = isThisType(written) ? (written.getConstraint() ?? written) : written;
    const info = classes.ofType(type);
    if (info?.traits.has("Packed")) return memo(this.classes, info, () => this.read(info));
    const container = /^Packed(Array|Vec)$/.exec(api.nameOf(type.getSymbol()) ?? "")?.[1];
    const [element] = container ? typeArgumentsOf(compiler, type) : [];
    if (element === undefined) return undefined;
    const slot = slotFor(shapes.read(element));
    const [name, isVec] = [`${container}<${runtimeSlotOf(slot).name}>`, container === "Vec"];
    return memo(this.classes, name, () => ({ name, words: isVec ? 3 : 2, fields: [], list: { slot, isVec } }));
  }

  private read(info: ClassInfo): BareClass | undefined {
    const layout = recordLayoutOf(this.reading, info);
    return layout.isComplete
      ? { ...layout, name: info.name, info, construction: this.constructionOf(info, layout) }
      : undefined;
  }

  private constructionOf(
    { node, bases, hasOpenBase, hasHooks }: ClassInfo,
    { fields }: RecordLayout,
  ): Construction | undefined {
    const { compiler, annotations } = this.reading;
    const { ts: host } = compiler;
    const constructor = node.members.filter(host.isConstructorDeclaration).find(({ body }) => body);
    const parameters = constructor?.parameters ?? [];
    if (
      bases.length > 0 ||
      hasOpenBase ||
      hasHooks ||
      [node, ...node.members, ...parameters].some((each) => annotations.hasOthers(each))
    )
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
          each === undefined ||
          /^(undefined|-[\d.]+)$/.test((each as ts.Expression).getText()) ||
          literalValueOf(compiler, each as ts.Expression) !== undefined,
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
