import { memo, type TypeScript } from "./compiler.js";

const MOST_USED = /^(is[A-Z]\w+|\w+Flags|SyntaxKind|findAncestor|forEachChild|getNameOfDeclaration)$/;
/** V8 gives up on a fixed layout for an object with many more properties than this. */
const PER_OBJECT = 120;

const quickHosts = new WeakMap<TypeScript, TypeScript>();

/**
 * The same compiler, but cheaper to ask. Its module is a dictionary of two thousand getters, and analysis reads it over
 * a thousand times for each class. Plain properties of prototypes are constants to V8, and the tests in them inline.
 */
export function quickHost(host: TypeScript): TypeScript {
  return memo(quickHosts, host, () => withPlainProperties(host));
}

function withPlainProperties(host: TypeScript): TypeScript {
  const entries = Object.keys(host)
    .filter((name) => MOST_USED.test(name))
    .map((name) => [name, { value: host[name as keyof TypeScript] }] as const);
  let quick = host;
  for (let start = 0; start < entries.length; start += PER_OBJECT)
    quick = Object.create(quick, Object.fromEntries(entries.slice(start, start + PER_OBJECT))) as TypeScript;
  return quick;
}
