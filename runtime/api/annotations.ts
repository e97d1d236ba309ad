// The plugin finds these declarations by their @deriveTrace tag and removes their uses. They run only when a
// build has skipped the plugin, so all that they do is say how to set it up.

/** What a class can derive: {@link Trace}, {@link EmptyTrace} or {@link Packed}. */
export interface Trait {
  readonly name: "Trace" | "EmptyTrace" | "Packed";
}

/**
 * Generates the class's `[trace]` method.
 * @deriveTrace
 */
export const Trace: Trait = { name: "Trace" };

/**
 * Proves that no instance can hold a `Gc`. A generic class is empty when the arguments it stores are.
 * @deriveTrace
 */
export const EmptyTrace: Trait = { name: "EmptyTrace" };

/**
 * Keeps allocated instances in the heap's linear memory. Goes with `Trace` or `EmptyTrace`.
 * @deriveTrace
 */
export const Packed: Trait = { name: "Packed" };

/**
 * As a bound, `T extends Trace`: every type argument must be traceable.
 * @deriveTrace
 */
export type Trace = NonNullable<unknown> | null | undefined;

/**
 * As a bound, `T extends EmptyTrace`: no type argument may hold a `Gc`.
 * @deriveTrace
 */
export type EmptyTrace = NonNullable<unknown> | null | undefined;

export type Class<T = unknown> = abstract new (...args: never[]) => T;

/** Also a class whose constructor is private or protected, which no construct signature admits. */
// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type
export type AnyClass<T = unknown> = Function & { readonly prototype: T };

/** As WebGPU's types declare a class whose instances only the host makes. */
export type HostClass<T> = AnyClass<T> & (new () => never);

/**
 * `@ignore` where no decorator can stand: parameter properties, interface members, union variants.
 * It counts only where it is written, so an inferred type never inherits it.
 * @deriveTrace
 */
export type Ignored<T> = T;

/** A signed 8-bit field or element. Like every width, it takes any number and stores it as a typed array would. */
export type i8 = number & { readonly __width?: "i8" };
/** An unsigned 8-bit field or element. */
export type u8 = number & { readonly __width?: "u8" };
/** A signed 16-bit field or element. */
export type i16 = number & { readonly __width?: "i16" };
/** An unsigned 16-bit field or element. */
export type u16 = number & { readonly __width?: "u16" };
/** A signed 32-bit field or element. */
export type i32 = number & { readonly __width?: "i32" };
/** An unsigned 32-bit field or element. */
export type u32 = number & { readonly __width?: "u32" };
/** A 32-bit floating-point field or element. A plain `number` takes 64 bits. */
export type f32 = number & { readonly __width?: "f32" };

/**
 * On a class: `@derive(Trace)`, `@derive(EmptyTrace)`, or either with `Packed`.
 * @deriveTrace
 */
export function derive(...traits: Trait[]): (target: Class | AnyClass, context?: unknown) => void;
export function derive(): never {
  throw untransformed("@derive");
}

/**
 * On a field: not traced, not checked. A `Gc` reachable only through it is collected.
 * @deriveTrace
 */
export function ignore(target: unknown, key?: unknown, index?: unknown): void;
export function ignore(): never {
  throw untransformed("@ignore");
}

/**
 * On a field: not traced, and proved to hold no `Gc`.
 * @deriveTrace
 */
export function emptyTrace(target: unknown, key?: unknown, index?: unknown): void;
export function emptyTrace(): never {
  throw untransformed("@emptyTrace");
}

/**
 * On a `[Symbol.dispose]` method: skips the proof that it leaves `Gc` fields alone. What it reads through them is
 * still there, but may have been disposed already.
 * @deriveTrace
 */
export function unsafeDrop(target: unknown, key?: unknown, descriptor?: unknown): void;
export function unsafeDrop(): never {
  throw untransformed("@unsafeDrop");
}

/* eslint-disable @typescript-eslint/no-unused-vars -- Only the plugin reads these type parameters. */

/**
 * Fails the build unless `T` is empty.
 * @deriveTrace
 */
export function assertEmptyTrace<T>(): void;
export function assertEmptyTrace(): never {
  throw untransformed("assertEmptyTrace");
}

/**
 * Takes the caller's word, for the whole program, that a foreign type holds no `Gc`. With `any` or `unknown` for all
 * its arguments, a generic type is declared empty whatever its arguments.
 * @deriveTrace
 */
export function declareEmptyTrace<T>(): void;
export function declareEmptyTrace(): never {
  throw untransformed("declareEmptyTrace");
}

function untransformed(annotation: string): Error {
  return new Error(
    `${annotation} ran, so this file was compiled without the derive-trace plugin. ` +
      `tsc, tsx, Babel and SWC do not run it, whatever tsconfig.json says. Use one of these:\n` +
      `  to run a file:  npx derive-trace run FILE, or node --import derive-trace/register FILE\n` +
      `  to build:       npx derive-trace build, or tspc from ts-patch\n` +
      `  in a bundler:   derive-trace/vite, /rollup, /rolldown, /esbuild, /webpack, /rspack or /loader\n` +
      `  in Jest:        "preset": "derive-trace"\n` +
      `"npx derive-trace init" prints the step for this project.`,
  );
}
