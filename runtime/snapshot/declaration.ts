// What the plugin says of an ordinary class, so that its instances can be saved and restored.

/** The key of a generated method that returns a `Declaration`. */
export const declaration: unique symbol = Symbol("derive-trace.declaration");

export type Reader = (self: object) => unknown;
export type Writer = (self: object, value: unknown) => void;

/** Generated code writes these, so members may be added and never change their meaning. */
export interface Declaration {
  /** As in the source, whatever a minifier has made of it. */
  readonly name: string;
  /** Those that no base declares. The type names the kinds of value that a field takes, or is "ignored". */
  readonly fields: readonly (readonly [name: string, type: string])[];
  /**
   * Present if instances have #private members. The class can then be constructed while `blank.isOn`, and runs none of its
   * own code. An auto-accessor has no functions here, since it has its own.
   */
  readonly hidden?: readonly (readonly [name: string, read?: Reader, write?: Writer])[];
}

/** Only a constructor can give an object its #private members, so restoring must run it with all its own code skipped. */
export const blank: { isOn: boolean; readonly argument: unknown } = {
  isOn: false,
  /** For parameters and patterns: it takes the place of every default value, and can be taken apart in any way. */
  argument: new Proxy(
    {},
    {
      get: (_, key): unknown =>
        key === Symbol.iterator ? () => new Array<unknown>(64).fill(blank.argument).values() : blank.argument,
    },
  ),
};
