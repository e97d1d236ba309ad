import type { AnyClass } from "../api/annotations.js";
import { OutOfMemoryError } from "../api/errors.js";
import { decodeJson, descriptorOf, encodeJson, TypeFinder } from "../packed/descriptor.js";
import type { PackedType } from "../packed/type.js";
import { Capacity, Control, Section } from "./control.js";

const SEPARATOR = 0x0a;

/** The types of a shared heap, by header: a line of JSON for each, which only a writer appends to. */
export class TypeTable {
  readonly types: PackedType[] = [];
  readonly finder: TypeFinder;
  private readonly text: Uint8Array;
  private bytesRead = 0;

  constructor(
    private readonly control: Int32Array,
    classes: readonly AnyClass[],
  ) {
    this.text = new Uint8Array(control.buffer, Section.Types * 4, Capacity.TypeBytes);
    this.finder = new TypeFinder(classes, "the shared heap", (message) => {
      throw new TypeError(message);
    });
    const [mortal] = [...this.finder.classes.values()].filter(({ hasHooks }) => hasHooks);
    if (mortal !== undefined) {
      throw new TypeError(
        `${mortal.type.name} has [finalize] or [Symbol.dispose], and a shared heap runs no hooks: no one thread owns its objects.`,
      );
    }
  }

  /** Learns the types that other threads have added. Throws if one is a class that is missing or different here. */
  catchUp(): void {
    const end = Atomics.load(this.control, Control.TypeBytes);
    while (this.bytesRead < end) {
      const lineEnd = this.text.indexOf(SEPARATOR, this.bytesRead);
      this.types.push(this.finder.find(decodeJson(this.text.subarray(this.bytesRead, lineEnd))));
      this.bytesRead = lineEnd + 1;
    }
  }

  /** For the writer, who has caught up. Classes are listed once, by the thread that makes the heap. */
  add(type: PackedType, mayBeClass: boolean): void {
    const { form } = type.form.kind === "uninitialised" ? type.form.of : type;
    if (form.kind === "class" && !mayBeClass && !this.types.includes(form.packedClass.type)) {
      throw new TypeError(
        `${form.packedClass.type.name} is not among the classes that this shared heap was made with.`,
      );
    }
    const line = [...encodeJson(descriptorOf(type)), SEPARATOR];
    if (this.bytesRead + line.length > Capacity.TypeBytes)
      throw new OutOfMemoryError("This shared heap has no room for another type.");
    this.text.set(line, this.bytesRead);
    this.types.push(type);
    Atomics.store(this.control, Control.TypeBytes, (this.bytesRead += line.length));
  }
}
