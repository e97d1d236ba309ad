import type { Member, Shape } from "./shape.js";

/** A shape inside another, and how a message writes the way there. */
export interface Part {
  readonly step: string;
  readonly shape: Shape;
  readonly member?: Member;
}

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

export function isIdentifier(name: string): boolean {
  return IDENTIFIER.test(name);
}

export function stepTo({ name, keyKind }: Pick<Member, "name" | "keyKind">): string {
  if (keyKind === "symbol") return name;
  return keyKind === "private" || isIdentifier(name) ? `.${name}` : `[${JSON.stringify(name)}]`;
}

export function memberParts(members: readonly Member[]): Part[] {
  return members.map((member) => ({ step: stepTo(member), shape: member.shape, member }));
}

/** What a value holds directly, by structure: nothing behind a `Gc`, and nothing inside a class. */
export function structuralParts(shape: Shape): Part[] {
  switch (shape.kind) {
    case "array":
    case "set":
      return [{ step: "[]", shape: shape.element }];
    case "tuple":
      return shape.elements.map((element, index) => ({ step: `[${index}]`, shape: element }));
    case "map":
      return [
        { step: "<key>", shape: shape.key },
        { step: "<value>", shape: shape.value },
      ];
    case "record": {
      const indexed = [shape.stringIndex, shape.symbolIndex].flatMap((index) =>
        index ? [{ step: "[]", shape: index }] : [],
      );
      return [...memberParts(shape.members), ...indexed];
    }
    case "union":
      return shape.arms.map((arm) => ({ step: "", shape: arm }));
    case "intersection":
      return shape.parts.map((part) => ({ step: "", shape: part }));
    default:
      return [];
  }
}
