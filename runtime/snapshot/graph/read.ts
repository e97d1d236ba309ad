import { OutOfMemoryError, SnapshotError } from "../../api/errors.js";
import { Gc } from "../../api/gc.js";
import { finalize } from "../../api/hooks.js";
import { requireStack } from "../../host/stack.js";
import { isMortal, type Lifetimes } from "../../lifetimes/lifetimes.js";
import { WeakCell } from "../../lifetimes/weak.js";
import type { PackedClass } from "../../packed/classes.js";
import { IntStack } from "../../raw/int-stack.js";
import type { Arena } from "../../references/arena.js";
import { isObject, OrdinaryRef, PackedRef, type Ref } from "../../references/references.js";
import type { Catalog } from "../catalog.js";
import type { SnapshotFile } from "../file.js";
import { malformed } from "../format.js";
import { ByteReader } from "./bytes.js";
import { DEEPEST_NESTING, LONGEST_REPEATED_STRING, Tag } from "./format.js";
import { whileCreating } from "./lineage.js";
import { migrate, readForMigration, type Waiting } from "./migrate.js";
import { type Plan, plansOf } from "./plans.js";
import { makeObject, readContents, type Source } from "./read-objects.js";
import { makeContainer, makeInstance, readContainer, readInstance } from "./read-packed.js";

/** Loads a file of version 2 into an empty heap, and returns its root. If it throws, the heap must be thrown away. */
export function readGraph(lifetimes: Lifetimes, heap: object, file: SnapshotFile, catalog: Catalog): Ref {
  const body = new Int32Array(file.bodyWords);
  const reader = new GraphReader(lifetimes, new ByteReader(body), plansOf(file.readInto(body), catalog, heap));
  requireStack();
  const root = whileCreating(() => reader.read());
  // What an object holds mostly comes after it, so a migration finds that done.
  for (const waiting of reader.waiting.reverse()) migrate(waiting, heap);
  reader.finish();
  return root;
}

/** Runs none of the user's code, and takes memory only in proportion to the bytes that it reads. */
class GraphReader implements Source {
  readonly arena: Arena;
  readonly waiting: Waiting[] = [];
  /** The address of a packed object. Otherwise the value, or its `Gc` once it has one. */
  private readonly nodes: unknown[] = [];
  /** For each node, the place of its plan in the table. */
  private readonly shapeOf = new IntStack();
  private readonly strings: string[] = [];
  /** The least that the contents of the nodes which have been made must take. */
  private owedBytes = 0;
  private nesting = 0;

  constructor(
    private readonly lifetimes: Lifetimes,
    readonly input: ByteReader,
    private readonly table: readonly Plan[],
  ) {
    this.arena = lifetimes.ordinary.arena;
  }

  read(): Ref {
    try {
      const root = this.value();
      if (!(root instanceof Gc)) malformed("its root is not a reference");
      for (let id = 0; id < this.nodes.length; id++) this.readContents(id);
      for (let count = this.input.count(); count > 0; count--) this.old(true);
      this.input.requireEnd();
      return root as Ref;
    } catch (error) {
      if (error instanceof SnapshotError || error instanceof OutOfMemoryError || !(error instanceof Error)) throw error;
      // A built-in or a packed slot has refused a value.
      return malformed(error.message.replace(/\.$/, ""));
    }
  }

  /** Counts the ordinary objects, and then takes on hooks, so that none runs for a heap that is thrown away. */
  finish(): void {
    const { lifetimes, nodes } = this;
    const { ordinary } = lifetimes;
    const mortals: number[] = [];
    let bytes = 0;
    for (let id = 0; id < nodes.length; id++) {
      const node = nodes[id];
      if (node instanceof OrdinaryRef) bytes += ordinary.measure(node.target);
      const hasHooks =
        node instanceof OrdinaryRef ? isObject(node.target) && isMortal(node.target) : this.packedClassOf(id)?.hasHooks;
      if (hasHooks) mortals.push(id);
    }
    ordinary.charge(bytes, 0);
    for (const id of mortals) {
      const node = nodes[id];
      if (node instanceof OrdinaryRef) lifetimes.enlistOrdinary(node, finalize in node.target);
      else lifetimes.enlistPacked(this.refTo(node as number), this.packedClassOf(id)?.hasFinalizer === true);
    }
  }

  value(): unknown {
    const { input } = this;
    const tag = input.byte();
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
      case Tag.True:
        return tag === Tag.True;
      case Tag.Integer:
        return input.count();
      case Tag.NegativeInteger:
        return -input.count();
      case Tag.Double:
        return input.double();
      case Tag.Latin1:
      case Tag.Utf16: {
        const text = input.text(tag === Tag.Utf16);
        if (text.length > LONGEST_REPEATED_STRING) this.strings.push(text);
        return text;
      }
      case Tag.Old:
      case Tag.OldRef:
        return this.old(tag === Tag.OldRef);
      default: {
        if (this.nesting++ > DEEPEST_NESTING + 1) malformed("its values nest too deeply");
        const value = tag === Tag.New || tag === Tag.NewRef ? this.introduce(tag === Tag.NewRef) : this.rareValue(tag);
        this.nesting--;
        return value;
      }
    }
  }

  text(): string {
    const tag = this.input.byte();
    return tag === Tag.Latin1 || tag === Tag.Utf16
      ? this.input.text(tag === Tag.Utf16)
      : malformed("a string is missing");
  }

  packedValue(): unknown {
    const { input } = this;
    if (input.skips(Tag.Latin1)) return input.text(false);
    if (input.skips(Tag.Utf16)) return input.text(true);
    const value = this.value();
    return typeof value === "string" ? malformed("a packed object shares a string") : value;
  }

  owe(bytes: number): void {
    this.owedBytes += bytes;
    if (this.owedBytes > this.input.left) malformed("it has more objects than contents");
  }

  private rareValue(tag: number): unknown {
    const { input } = this;
    if (tag === Tag.OldString) return this.strings[input.count()] ?? malformed("it repeats a string that it lacks");
    if (tag === Tag.BigInt) {
      const digits = this.text();
      return digits.startsWith("-") ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
    }
    if (tag === Tag.Weak) {
      const target = this.value();
      return target === undefined ? new WeakCell(undefined) : this.lifetimes.weak(target as Ref);
    }
    if (tag !== Tag.Before) malformed(`it has a value with the tag ${tag}`);
    do this.value();
    while (input.skips(Tag.Before));
    return this.value();
  }

  private old(isRef: boolean): unknown {
    const id = this.input.count();
    return id < this.nodes.length ? this.mention(id, isRef) : malformed("it refers to an object that it lacks");
  }

  private introduce(isRef: boolean): unknown {
    const shape = this.input.count();
    const node = this.make(this.table[shape] ?? malformed("an object has no type"));
    this.shapeOf.push(shape);
    return this.mention(this.nodes.push(node) - 1, isRef);
  }

  private make(plan: Plan): unknown {
    if (plan.kind === "object") {
      this.owe(plan.keys.length + plan.hiddenNames.length);
      return plan.listed?.packedClass ? makeInstance(this.arena, plan.listed.packedClass) : makeObject(this, plan);
    }
    return plan.kind === "container"
      ? makeContainer(this, plan.type)
      : plan.kind === "box"
        ? this.box(this.value())
        : plan.value;
  }

  private mention(id: number, isRef: boolean): unknown {
    const node = this.nodes[id];
    if (node instanceof OrdinaryRef) return isRef ? node : node.target;
    if (typeof node === "number" && this.planOf(id).kind !== "given")
      return isRef ? this.refTo(node) : this.refTo(node).value;
    return isRef ? (this.nodes[id] = this.box(node)) : node;
  }

  private box(value: unknown): OrdinaryRef {
    return new OrdinaryRef(this.lifetimes.ordinary.placement, this.arena.epoch, value);
  }

  private planOf(id: number): Plan {
    return this.table[this.shapeOf.items[id]];
  }

  private packedClassOf(id: number): PackedClass | undefined {
    const plan = this.planOf(id);
    return plan.kind === "object" ? plan.listed?.packedClass : undefined;
  }

  private readContents(id: number): void {
    const node = this.nodes[id];
    const plan = this.planOf(id);
    if (plan.kind === "container") return readContainer(this, this.refTo(node as number), plan.type);
    if (plan.kind !== "object") return;
    this.owedBytes -= plan.keys.length + plan.hiddenNames.length;
    const target =
      typeof node === "number" ? this.refTo(node) : ((node instanceof OrdinaryRef ? node.target : node) as object);
    if (plan.migration !== undefined) this.waiting.push(readForMigration(this, target, plan));
    else if (target instanceof PackedRef) readInstance(this, target, plan);
    else readContents(this, target, plan);
  }

  private refTo(address: number): PackedRef {
    return new PackedRef(this.arena, this.arena.epoch, address);
  }
}
