import type { AnyClass } from "../api/annotations.js";
import { finalize, hasHooks } from "../api/hooks.js";
import { layout } from "../api/layout.js";
import { refuseClassOfOtherCopy } from "../api/other-copy.js";
import { trace } from "../api/visitor.js";
import type { Arena } from "../references/arena.js";
import {
  contents,
  inspect,
  type InspectArguments,
  type Opaque,
  place,
  show,
  Unreadable,
} from "../references/contents.js";
import type { PackedRef } from "../references/references.js";
import { pin, pinned, referenceOf, self, View } from "../references/view.js";
import { type Field, RecordBuilder } from "./record.js";
import { PackedType } from "./type.js";

/**
 * Copies `source` into a new object of the given type. It reads all its own fields first, then reserves the object or
 * has its base do so, and only then stores: so no getter runs while the object is half written, and once this much
 * is inlined V8 need not allocate `source` at all.
 */
type Pack = (source: object, arena: Pick<Arena, "reserve" | "outside">, type: PackedType) => PackedRef;

/** What generated code returns from `[layout]`. It covers the fields that no packed base class has. */
export interface ClassDescription {
  readonly name: string;
  /** Has a getter and a setter for each field, and `[pinned]` if it has a pin of its own. */
  readonly View: { readonly prototype: object };
  readonly open: (gc: PackedRef) => object;
  /** Whether `open` pins its views, and their accessors go by the pin. The first release's do neither. */
  readonly isPinned?: boolean;
  readonly pack: Pack;
}

/** What generated code is given in `[layout]`. Offsets are the runtime's choice, so no build depends on them. */
export class ClassBuilder extends RecordBuilder {
  readonly packBase: Pack;

  constructor(base: PackedClass | undefined) {
    super();
    this.packBase = base?.pack ?? ((_source, arena, type) => arena.reserve(type));
    for (const { name, slot } of base?.fields ?? []) this.add(name, slot);
  }
}

interface LayoutMethod {
  (builder: ClassBuilder): ClassDescription;
  /** Set once an instance has been checked. Kept on the method, where V8 can fold it to a constant. */
  packedClass?: PackedClass;
  /** The same, if the class has no hooks, so that `pack` is all that allocating takes. */
  plainClass?: PackedClass;
}

export interface MaybePacked {
  readonly [layout]?: LayoutMethod;
}

export class PackedClass {
  // Declared, so that each is stored once and V8 can treat it as a constant.
  declare readonly type: PackedType;
  declare readonly fields: readonly Field[];
  declare readonly pack: Pack;
  declare readonly hasHooks: boolean;
  declare readonly hasFinalizer: boolean;
  declare readonly owner: unknown;
  declare readonly viewPrototype: object;

  constructor(prototype: object, describe: LayoutMethod) {
    const base = nearestPackedClass(Object.getPrototypeOf(prototype) as MaybePacked);
    const builder = new ClassBuilder(base);
    const description = describe(builder);
    const { open, isPinned = false } = description;
    this.type = new PackedType(description.name, builder.toLayout(), isPinned ? open : (gc) => pin(open(gc), gc), {
      kind: "class",
      packedClass: this,
    });
    this.fields = builder.fields;
    this.pack = description.pack;
    this.hasHooks = hasHooks(prototype);
    this.hasFinalizer = finalize in prototype;
    this.owner = prototype.constructor;
    this.viewPrototype = description.View.prototype;
    if (!isPinned) this.replaceAccessors();
    this.completeView(prototype, base);
  }

  private replaceAccessors(): void {
    for (const { name, slot, offset } of this.fields) {
      Object.defineProperty(this.viewPrototype, name, {
        configurable: true,
        get(this: View): unknown {
          return slot.read(referenceOf(this), offset);
        },
        set(this: View, value: unknown) {
          slot.write(referenceOf(this), offset, value);
        },
      });
    }
  }

  /** Gives views the methods of the class and the accessors of its base, without running any constructor. */
  private completeView(prototype: object, base: PackedClass | undefined): void {
    const { viewPrototype, fields, type } = this;
    for (const { name } of base?.fields ?? []) {
      const inherited = base && Object.getOwnPropertyDescriptor(base.viewPrototype, name);
      if (inherited && !Object.hasOwn(viewPrototype, name)) Object.defineProperty(viewPrototype, name, inherited);
    }
    Reflect.deleteProperty(viewPrototype, "constructor");
    Object.setPrototypeOf(viewPrototype, prototype);
    const define = (key: PropertyKey, value: unknown): unknown =>
      Object.defineProperty(viewPrototype, key, { configurable: true, value });
    if (!Object.hasOwn(viewPrototype, pinned)) define(pinned, View.prototype[pinned]);
    define(trace, View.prototype[trace]);
    define(place, View.prototype[place]);
    define(contents, function (this: View): unknown {
      const gc = referenceOf(this);
      if (!gc.isValid) return new Unreadable("stale");
      const shown = fields.filter(({ name }) => !isPrivateName(name));
      const values = shown.map(({ name, slot, offset }) => [name, { ...DATA, value: slot.read(gc, offset) }]);
      return Object.create(prototype, Object.fromEntries(values) as PropertyDescriptorMap) as object;
    });
    if (!("toJSON" in viewPrototype)) define("toJSON", View.prototype.toJSON);
    if (inspect in prototype) return;
    define(inspect, function (this: Opaque, ...args: InspectArguments): string {
      return show(this, args, (text, shown) => (shown instanceof Unreadable ? `${type.name} ${text}` : text));
    });
  }
}

const DATA = { enumerable: true, writable: true, configurable: true };

/** The plugin gives a #private field of a packed class a name such as this, since a view cannot have the field itself. */
function isPrivateName(name: string | symbol): boolean {
  return typeof name === "string" && name.includes("#");
}

const definedClasses = new WeakMap<LayoutMethod, PackedClass>();

/** The packed class that `value` is exactly an instance of. A subclass that does not derive `Packed` is ordinary. */
export function packedClassOf(value: unknown): PackedClass | undefined {
  const describe = (value as MaybePacked | null | undefined)?.[layout];
  const packedClass = describe && (describe.packedClass ?? nearestPackedClass(value as object));
  if (describe === undefined || packedClass?.owner !== (value as object).constructor) return undefined;
  describe.packedClass ??= checkFirstInstance(value as object, packedClass);
  if (!packedClass.hasHooks) describe.plainClass = packedClass;
  return packedClass;
}

/** The packed class that `type` is, if it is one. */
export function definedPackedClass(type: AnyClass): PackedClass | undefined {
  refuseClassOfOtherCopy(type);
  const packedClass = nearestPackedClass(type.prototype as MaybePacked);
  return packedClass?.owner === type ? packedClass : undefined;
}

/** The compiler cannot see the fields that a mixin's base or a decorator adds, and packing would drop them. */
function checkFirstInstance(value: object, packedClass: PackedClass): PackedClass {
  const extra = Reflect.ownKeys(value).find(
    (key) => key !== self && !packedClass.fields.some(({ name }) => name === key),
  );
  if (extra !== undefined) {
    throw new TypeError(
      `Cannot pack ${packedClass.type.name}: its instances have a property "${String(extra)}" that no packed class ` +
        "declares. Declare it as a field, or derive Packed on the base class that adds it.",
    );
  }
  return packedClass;
}

function nearestPackedClass(value: MaybePacked | null): PackedClass | undefined {
  const describe = value?.[layout];
  if (value === null || describe === undefined) return undefined;
  let packedClass = definedClasses.get(describe);
  if (packedClass === undefined) {
    let prototype: object = value;
    while (!Object.hasOwn(prototype, layout)) prototype = Object.getPrototypeOf(prototype) as object;
    definedClasses.set(describe, (packedClass = new PackedClass(prototype, describe)));
  }
  return packedClass;
}
