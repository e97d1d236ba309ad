import type { AnyClass } from "../../api/annotations.js";
import { blank, declaration, type Declaration, type Reader, type Writer } from "../declaration.js";
import { Base, BASES, builtInNamed, type Constructor } from "./bases.js";
import type { SavedField } from "./format.js";

/** A #private field, or an auto-accessor. */
export interface Hidden {
  readonly name: string;
  readonly read: Reader;
  readonly write: Writer;
}

const NATIVE = /\{\s*\[native code\]\s*\}\s*$/;
/** A use of a #private name, as written or as compilers lower it. */
const PRIVATE_USE = /\.#[\p{ID_Start}$_]|__classPrivateField|_classPrivateField|__private(Get|Set|Add)/u;

/** All that saving and restoring must know of one prototype and those above it. */
export class Lineage {
  baseName = "Object";
  base: Base = Base.Object;
  /** Undefined for an object of a built-in class, or of none. */
  readonly type: AnyClass | undefined;
  name = "";
  /** Undefined unless the plugin has described the class itself. */
  fields: SavedField[] | undefined;
  readonly hidden: Hidden[] = [];
  /** Why its instances cannot be saved, as the end of a sentence. */
  problem: string | undefined;
  /** The classes that give instances #private members, furthest base first. */
  readonly stampers: AnyClass[] = [];

  constructor(readonly prototype: object | null) {
    const declarations: [object, Declaration][] = [];
    let each = prototype;
    if (each === null || !isClassPrototype(each)) {
      [this.baseName, this.base] = each === null ? ["null", Base.Null] : ["record", Base.Record];
      if (each !== null && !isRecordChain(each)) this.problem = "its prototype is neither a class's nor a plain object";
      return;
    }
    for (; each !== null && !this.endsAt(each); each = Object.getPrototypeOf(each) as object | null) {
      const type = isClassPrototype(each) ? (each.constructor as AnyClass) : undefined;
      if (each === prototype) [this.type, this.name] = [type, String(type?.name)];
      const describe = Object.getOwnPropertyDescriptor(each, declaration)?.value as (() => Declaration) | undefined;
      const declared = describe?.();
      if (declared !== undefined) declarations.push([each, declared]);
      if (declared?.hidden !== undefined && type !== undefined) this.stampers.unshift(type);
      if (declared === undefined && type !== undefined && PRIVATE_USE.test(sourceOf(type)))
        this.problem ??= `${type.name ? `the class ${type.name}` : "a class with no name"} has #private members, and does not derive Trace or EmptyTrace in this program`;
    }
    this.gatherFields(declarations);
  }

  /** Makes an instance with no properties, or with its declared ones alone. `args` are for the built-in base. */
  create(args: readonly unknown[]): object {
    const { type, stampers } = this;
    if (stampers.length === 0) return this.createRoot(args);
    // A class that extends nothing must make the object itself.
    let object = extendsNothing(stampers[0]) ? undefined : this.createRoot(args);
    for (const stamper of stampers) object = stamp(stamper, object, type as AnyClass);
    return object as object;
  }

  private createRoot(args: readonly unknown[]): object {
    const { baseName } = this;
    if (this.base <= Base.Record) return Object.create(this.prototype) as object;
    const Root = builtInNamed(baseName === "Buffer" ? "Uint8Array" : baseName) as Constructor;
    return Reflect.construct(Root, args, this.type ?? builtInNamed(baseName) ?? Root) as object;
  }

  /** Whether the prototype is a built-in's, of this realm or another. */
  private endsAt(prototype: object): boolean {
    if (!isClassPrototype(prototype)) return false;
    const type = prototype.constructor as AnyClass;
    const isBuffer = type === builtInNamed("Buffer");
    if (!isBuffer && !NATIVE.test(sourceOf(type))) return false;
    const base = BASES.get(type.name);
    if (base === undefined) this.problem = `it is a built-in ${type.name}`;
    else [this.baseName, this.base] = [type.name, base];
    return true;
  }

  /** A #private name that a subclass has too gets the name of its class before it. */
  private gatherFields(declarations: readonly [object, Declaration][]): void {
    const types = new Map<string, string>();
    for (const [prototype, { name: owner, fields, hidden = [] }] of declarations) {
      const names = new Map(hidden.map(([name]) => [name, types.has(name) ? owner + name : name]));
      for (const [name, type] of fields)
        if (!types.has(names.get(name) ?? name)) types.set(names.get(name) ?? name, type);
      for (const [name, read, write] of hidden) {
        this.hidden.push({
          name: names.get(name) ?? name,
          read: read ?? ((self): unknown => Reflect.get(prototype, name, self)),
          write: write ?? ((self, value) => void Reflect.set(prototype, name, value, self)),
        });
      }
    }
    if (declarations[0]?.[0] !== this.prototype) return;
    this.name = declarations[0][1].name;
    this.fields = [...types];
  }
}

function sourceOf(type: AnyClass): string {
  return Function.prototype.toString.call(type);
}

function isClassPrototype(prototype: object): boolean {
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof type === "function" && type.prototype === prototype;
}

/** Its parent is checked when that is saved in turn. This only keeps out the prototypes of iterators and their like. */
function isRecordChain(prototype: object): boolean {
  return !Object.hasOwn(prototype, Symbol.toStringTag);
}

function extendsNothing(type: AnyClass): boolean {
  return Object.getPrototypeOf(type) === Function.prototype;
}

let stamped: object | undefined;
const BLANK_ARGUMENTS = Array.from({ length: 32 }, () => blank.argument);
/** The real base of each class whose `super()` has been diverted. */
const diverted = new Map<AnyClass, object>();

/** Stands in for a base class, and gives `super()` the object that exists already. */
function Existing(): object | undefined {
  return stamped;
}

function stamp(type: AnyClass, object: object | undefined, newTarget: AnyClass): object {
  if (object !== undefined && !diverted.has(type)) {
    diverted.set(type, Object.getPrototypeOf(type) as object);
    Object.setPrototypeOf(type, Existing);
  }
  stamped = object;
  return Reflect.construct(type, BLANK_ARGUMENTS, newTarget) as object;
}

/** `Lineage.create` may be called only inside this. `action` must run none of the user's code. */
export function whileCreating<T>(action: () => T): T {
  const errors = Error as { stackTraceLimit?: unknown };
  const { stackTraceLimit } = errors;
  // A restored error gets its saved stack, and making another would take far more than the file does.
  if (stackTraceLimit !== undefined) Reflect.set(errors, "stackTraceLimit", 0);
  blank.isOn = true;
  try {
    return action();
  } finally {
    blank.isOn = false;
    stamped = undefined;
    if (stackTraceLimit !== undefined) Reflect.set(errors, "stackTraceLimit", stackTraceLimit);
    for (const [type, base] of diverted) Reflect.setPrototypeOf(type, base);
    diverted.clear();
  }
}
