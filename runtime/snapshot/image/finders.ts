import { type ClassBuilder, type ClassDescription, PackedClass } from "../../packed/classes.js";
import { type ClassDescriptor, descriptorOf, isClassDescriptor, TypeFinder } from "../../packed/descriptor.js";
import type { PackedType } from "../../packed/type.js";
import type { PackedRef } from "../../references/references.js";
import { View } from "../../references/view.js";
import { type Catalog, packedFields } from "../catalog.js";
import { refuseSnapshot } from "../format.js";

/** Placing fields takes time in the square of their number. */
const MOST_FIELDS = 2048;

/** Today's class, if an image of the saved one is an image of it. */
function unchanged(catalog: Catalog, { name, bytes, fields }: ClassDescriptor): PackedType | undefined {
  const type = catalog.migrationOf(name) ? undefined : catalog.peek(name)?.packedClass?.type;
  const own = type && (descriptorOf(type) as ClassDescriptor);
  return own?.bytes === bytes && JSON.stringify(own.fields) === JSON.stringify(fields) ? type : undefined;
}

/** Whether a table has a class whose objects cannot be used as they lie. */
export function needsConversion(catalog: Catalog, table: readonly unknown[]): boolean {
  return table.some((each) => isClassDescriptor(each) && unchanged(catalog, each) === undefined);
}

/** For an image that needs no conversion. */
export class TodaysTypes extends TypeFinder {
  constructor(protected readonly catalog: Catalog) {
    super([], "the snapshot", refuseSnapshot);
  }

  protected override findClass(descriptor: ClassDescriptor): PackedType {
    return unchanged(this.catalog, descriptor) ?? this.unknown();
  }
}

/** Makes a class with no behaviour for each saved one, so that an image can be opened as it was, and then converted. */
export class SavedTypes extends TodaysTypes {
  private readonly names = new Set<string>();

  protected override findClass(descriptor: ClassDescriptor): PackedType {
    const { name, bytes, fields } = descriptor;
    this.catalog.find({ name, isPacked: true, fields: packedFields(fields) });
    if (this.names.has(name) || fields.length > MOST_FIELDS) this.unknown();
    this.names.add(name);
    const describe = (builder: ClassBuilder): ClassDescription => {
      for (const [key, slot, offset] of fields) if (builder.add(key, this.slot(slot)) !== offset) this.unknown();
      const open = (gc: PackedRef): object => new View(gc);
      return { name, View: class {}, open, isPinned: true, pack: builder.packBase };
    };
    const { type } = new PackedClass(class {}.prototype, describe);
    return type.words * 4 === bytes ? type : this.unknown();
  }
}
