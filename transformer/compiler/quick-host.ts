import { memo, type TypeScript } from "./compiler.js";

const MOST_USED = /^(is[A-Z]\w+|\w+Flags|SyntaxKind|findAncestor|forEachChild|getNameOfDeclaration)$/;
/** An enum also lists its names by number. */
const MEMBER = /^\D/;
/** V8 gives up on a fixed layout for an object with many more properties than this. */
const PER_OBJECT = 120;

const quickHosts = new WeakMap<TypeScript, TypeScript>();

/**
 * The same compiler, but cheaper to ask. Its module is a dictionary of two thousand getters, its enums are dictionaries too,
 * and analysis reads them thousands of times for each class. Plain properties of prototypes are constants to V8.
 */
export function quickHost(host: TypeScript): TypeScript {
  return memo(quickHosts, host, () => withPlainProperties(host, MOST_USED) as TypeScript);
}

function withPlainProperties(original: object, wanted: RegExp): object {
  const entries = Object.keys(original)
    .filter((name) => wanted.test(name))
    .map((name) => {
      const value: unknown = Reflect.get(original, name);
      return [name, { value: isEnum(value) ? withPlainProperties(value, MEMBER) : value }] as const;
    });
  let quick = original;
  for (let start = 0; start < entries.length; start += PER_OBJECT)
    quick = Object.create(quick, Object.fromEntries(entries.slice(start, start + PER_OBJECT))) as object;
  return Object.create(quick) as object;
}

function isEnum(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}
