import type { AnyClass } from "../api/annotations.js";
import { describe } from "../api/arguments.js";
import { textOfUnits } from "../host/text.js";
import { arrayType } from "./array.js";
import { blankOf } from "./blank.js";
import { definedPackedClass, type PackedClass } from "./classes.js";
import * as data from "./data-slots.js";
import { mapKind } from "./map.js";
import { ref, string, tagged } from "./pointer-slots.js";
import type { Slot } from "./slot.js";
import { narrowString, wideString } from "./strings.js";
import type { PackedType } from "./type.js";
import { vecType } from "./vec.js";
import { weakElementsType, weakMapKind } from "./weak-map.js";

/** A type as JSON, by which another thread or a later process finds its own. Snapshots keep these for ever. */
export type Descriptor =
  | {
      readonly kind: "class";
      readonly name: string;
      readonly bytes: number;
      readonly fields: readonly FieldDescriptor[];
    }
  | { readonly kind: "string"; readonly unit: number }
  | { readonly kind: "array" | "weak-array" | "vec"; readonly element: string }
  | { readonly kind: "map" | "weak-map"; readonly key: string; readonly value: string }
  | { readonly kind: "uninitialised"; readonly of: Descriptor };

export type ClassDescriptor = Descriptor & { kind: "class" };
export type FieldDescriptor = readonly [name: string, slot: string, offset: number];

export function isClassDescriptor(untrusted: unknown): untrusted is ClassDescriptor {
  const { kind, name, fields } = (untrusted ?? {}) as ClassDescriptor;
  const isField = (field: unknown): boolean =>
    Array.isArray(field) && field.map((part) => typeof part).join() === "string,string,number";
  return kind === "class" && typeof name === "string" && Array.isArray(fields) && fields.every(isField);
}

const FIXED_SLOTS: readonly Slot[] = [
  data.i8,
  data.u8,
  data.i16,
  data.u16,
  data.i32,
  data.u32,
  data.f32,
  data.f64,
  data.boolean,
  ref,
  string,
  tagged,
];

export function descriptorOf({ form, name, layout }: PackedType): Descriptor {
  switch (form.kind) {
    case "class": {
      const fields = form.packedClass.fields.map((field): FieldDescriptor => [
        String(field.name),
        field.slot.name,
        field.offset,
      ]);
      return { kind: "class", name, bytes: layout.words * 4, fields };
    }
    case "string":
      return { kind: "string", unit: layout.elementBytes };
    case "map":
    case "weak-map":
      return { kind: form.kind, key: form.mapKind().keySlot.name, value: form.mapKind().valueSlot.name };
    case "uninitialised":
      return { kind: form.kind, of: descriptorOf(form.of) };
    default:
      return { kind: form.kind, element: form.slot.name };
  }
}

/** JSON in ASCII alone, so that no text encoder is needed. */
export function encodeJson(value: unknown): Uint8Array {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return Uint8Array.from(JSON.stringify(value).replace(/[\u007f-\uffff]/g, escape), (character) =>
    character.charCodeAt(0),
  );
}

export function decodeJson(bytes: Uint8Array): unknown {
  return JSON.parse(textOfUnits(bytes));
}

/** Finds the types that descriptors name, among the classes that a user has listed. It trusts no descriptor. */
export class TypeFinder {
  readonly classes = new Map<string, PackedClass>();

  /** `refuse` throws, given a sentence about `source`: "the snapshot" or "the shared heap". */
  constructor(
    classes: readonly AnyClass[],
    private readonly source: string,
    private readonly refuse: (message: string) => never,
  ) {
    if (!Array.isArray(classes))
      throw new TypeError(`classes must be an array of packed classes, not ${describe(classes)}.`);
    for (const type of new Set<unknown>(classes)) {
      const packedClass = typeof type === "function" ? definedPackedClass(type) : undefined;
      if (packedClass === undefined) {
        throw new TypeError(
          `classes must list packed classes, and ${typeof type === "function" ? type.name : describe(type)} does not derive Packed.`,
        );
      }
      const { name } = packedClass.type;
      if (this.classes.has(name)) throw new TypeError(`classes lists two classes named ${name}.`);
      this.classes.set(name, packedClass);
    }
  }

  find(untrusted: unknown): PackedType {
    const descriptor = (untrusted ?? {}) as Descriptor;
    switch (descriptor.kind) {
      case "class":
        return isClassDescriptor(descriptor) ? this.findClass(descriptor) : this.unknown();
      case "string":
        return descriptor.unit === 1 ? narrowString : descriptor.unit === 2 ? wideString : this.unknown();
      case "array":
        return arrayType(this.slot(descriptor.element));
      case "weak-array":
        return weakElementsType(this.slot(descriptor.element));
      case "vec":
        return vecType(this.slot(descriptor.element));
      case "map":
        return mapKind(this.slot(descriptor.key))(this.slot(descriptor.value)).type;
      case "weak-map":
        return descriptor.key === ref.name ? weakMapKind(this.slot(descriptor.value)).type : this.unknown();
      case "uninitialised":
        return descriptor.of?.kind === "uninitialised" ? this.unknown() : blankOf(this.find(descriptor.of));
      default:
        return this.unknown();
    }
  }

  protected findClass({ name, bytes, fields }: ClassDescriptor): PackedType {
    const type =
      this.classes.get(name)?.type ??
      this.refuse(`The class ${name} is in ${this.source}, but not in the classes given.`);
    const own = descriptorOf(type) as ClassDescriptor;
    if (own.bytes === bytes && JSON.stringify(own.fields) === JSON.stringify(fields)) return type;
    const list = (all: readonly FieldDescriptor[]): string =>
      `{ ${all.map(([field, slot]) => `${field}: ${slot}`).join("; ")} }`;
    return this.refuse(
      `The class ${name} has changed: it is ${list(fields)} in ${this.source}, and ${list(own.fields)} here.`,
    );
  }

  protected slot(name: unknown): Slot {
    const fixed = FIXED_SLOTS.find((slot) => slot.name === name);
    if (fixed !== undefined) return fixed;
    const [, list] = (typeof name === "string" && /^choice\((.*)\)$/s.exec(name)) || this.unknown();
    let constants: unknown[];
    try {
      constants = JSON.parse(`[${list}]`) as unknown[];
    } catch {
      return this.unknown();
    }
    return constants.every((each) => each === null || typeof each !== "object")
      ? data.choice(constants as data.Constant[])
      : this.unknown();
  }

  protected unknown(): never {
    return this.refuse(`A type in ${this.source} is malformed.`);
  }
}
