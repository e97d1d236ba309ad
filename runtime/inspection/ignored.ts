/**
 * The key of a generated method that names the members which a visitor leaves out on purpose, at any depth. The visitor
 * of a value that is not of a class has it too.
 */
export const ignored: unique symbol = Symbol("derive-trace.ignored");

/** In place of a name: what is left out has none, as with the ignored elements of an allocated array. */
export const EVERY_MEMBER = "*";

export interface Ignoring {
  [ignored]?: () => readonly PropertyKey[];
}
