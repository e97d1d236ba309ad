import { Contents } from "../raw/encoding.js";
import { Layout } from "../raw/layout.js";
import { PackedType } from "./type.js";

const blanks = new WeakMap<PackedType, PackedType>();

/** The type of an object that waits for `init`: of the same size, with no pointers, and not to be read. */
export function blankOf(type: PackedType): PackedType {
  let blank = blanks.get(type);
  if (blank === undefined) {
    const { words, elementBytes } = type.layout;
    const layout = elementBytes > 0 ? Layout.sequence(elementBytes, Contents.Data) : Layout.record(words, [], []);
    const open = (): never => throwUninitialised(type.name);
    blank = new PackedType(`uninitialised ${type.name}`, layout, open, { kind: "uninitialised", of: type });
    blanks.set(type, blank);
  }
  return blank;
}

export function throwUninitialised(name: string): never {
  throw new Error(`This ${name} is not initialised yet: call init before reading it.`);
}
