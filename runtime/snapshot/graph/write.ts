import { describe } from "../../api/arguments.js";
import { SnapshotError } from "../../api/errors.js";
import { Gc } from "../../api/gc.js";
import { hasHooks } from "../../api/hooks.js";
import { BigMap } from "../../host/big-collections.js";
import { WeakCell } from "../../lifetimes/weak.js";
import type { OrdinarySpace } from "../../ordinary/ordinary-space.js";
import { typeAt } from "../../packed/type.js";
import { IntStack } from "../../raw/int-stack.js";
import { isProxy } from "../../references/holdings.js";
import { isObject, OrdinaryRef, PackedRef, type Ref } from "../../references/references.js";
import { pinnedIn } from "../../references/view.js";
import { AddressTable } from "../address-table.js";
import { sealFile } from "../file.js";
import { Version } from "../format.js";
import { Base } from "./bases.js";
import { ByteWriter } from "./bytes.js";
import { DEEPEST_NESTING, LONGEST_REPEATED_STRING, Tag } from "./format.js";
import { pathTo } from "./paths.js";
import { NAME_IT, type Pattern, Shapes, Unsavable } from "./shapes.js";
import { type Entry, WeakEntries } from "./weak-entries.js";
import { type Sink, writeContents, writeMaking } from "./write-objects.js";
import { writePackedContents, writePackedMaking } from "./write-packed.js";

/** What a graph is written with. `names` has each of the externals. */
export interface Source {
  readonly ordinary: OrdinarySpace;
  readonly heap: object;
  readonly names: ReadonlyMap<unknown, string>;
}

/** Writes any graph as version 2. The bytes depend on the graph alone, not on where it lay. */
export function writeGraph(source: Source, root: Ref): Uint8Array {
  const first = new GraphWriter(source, undefined).walk(root);
  const writer = first.weaks === undefined ? first : new GraphWriter(source, first).walk(root);
  return sealFile(Version.Graph, writer.shapes.table, writer.out.words);
}

/** A node is whatever has an identity. Each is numbered at its first mention, and has its contents written in that order. */
class GraphWriter implements Sink {
  readonly out = new ByteWriter();
  readonly shapes: Shapes;
  /** Made by a first walk, at the first weak thing. */
  weaks: WeakEntries | undefined = undefined;
  /** An object, a symbol, a box's reference, or the address of a packed object. An object's first `Gc` stands in for it. */
  private readonly nodes: unknown[] = [];
  /** For each node: the place of its shape in the table, and the node among whose contents it was first met. */
  private readonly shapeOf = new IntStack();
  private readonly parents = new IntStack();
  private readonly ids = new BigMap<unknown, number>();
  /** One more than each id. */
  private readonly packedIds = new AddressTable();
  private readonly strings = new BigMap<string, number>();
  private current = -1;
  private nesting = 0;

  constructor(
    private readonly source: Source,
    private readonly firstWalk: GraphWriter | undefined,
  ) {
    this.shapes = new Shapes(source.names);
  }

  walk(root: Ref): this {
    const { nodes } = this;
    this.value(root);
    while (++this.current < nodes.length) {
      const node = nodes[this.current];
      const pattern = this.patternOf(this.current);
      if (pattern !== undefined)
        writeContents(this, (node instanceof OrdinaryRef ? node.target : node) as object, pattern);
      else if (typeof node === "number") writePackedContents(this, this.refTo(node));
      if (this.weaks !== undefined) for (const value of this.weaks.wake(nodeOf(node))) this.value(value);
    }
    this.writeUnreferencedMortals();
    return this;
  }

  value(value: unknown): void {
    const { out } = this;
    if (typeof value === "number") return this.number(value);
    if (value === null || value === undefined) return out.byte(value === null ? Tag.Null : Tag.Undefined);
    if (typeof value === "string") return this.string(value);
    if (typeof value === "boolean") return out.byte(value ? Tag.True : Tag.False);
    if (typeof value === "bigint") return (out.byte(Tag.BigInt), out.text(value.toString(16)));
    try {
      if (this.nesting++ > DEEPEST_NESTING) throw new Unsavable("nests references too deeply", "Hold it in a field.");
      this.mention(value);
      this.nesting--;
    } catch (error) {
      throw error instanceof Unsavable ? this.explain(error, value) : error;
    }
  }

  weakly(target: unknown): void {
    if (this.firstWalk === undefined) this.weaks ??= new WeakEntries();
    this.value(this.firstWalk?.has(target) ? target : undefined);
  }

  keptOfPacked(entries: readonly Entry[]): readonly Entry[] {
    const { firstWalk } = this;
    if (firstWalk !== undefined) return entries.filter(([key]) => firstWalk.has(key));
    this.weaks ??= new WeakEntries();
    for (const [key, value] of entries) if (!this.has(key)) this.weaks.waitFor(nodeOf(key), value);
    return entries.filter(([key]) => this.has(key));
  }

  keptOfNative(collection: object, base: Base): readonly Entry[] {
    if (this.firstWalk !== undefined) return this.firstWalk.weaks?.entriesOf(collection) ?? [];
    const known = new Set([...this.nodes.slice(0, this.current).map(nodeOf), ...this.source.names.keys()]);
    for (const value of (this.weaks ??= new WeakEntries()).addNative(collection, base, [...known])) this.value(value);
    return [];
  }

  /** Whether the target of something weak is kept. An external lives outside the snapshot. */
  private has(target: unknown): boolean {
    const ref = target instanceof Gc ? (target as Ref) : pinnedIn(target);
    if (ref !== undefined && (ref.arena !== this.source.ordinary.arena || !ref.isValid)) return false;
    const node = nodeOf(ref ?? target);
    if (ref instanceof PackedRef) return this.packedIds.get(ref.address) > 0;
    return this.ids.get(node) !== undefined || this.source.names.has(node);
  }

  private number(value: number): void {
    const { out } = this;
    if ((value | 0) !== value || Object.is(value, -0)) return (out.byte(Tag.Double), out.double(value));
    out.byte(value < 0 ? Tag.NegativeInteger : Tag.Integer);
    out.count(Math.abs(value));
  }

  private string(text: string): void {
    const { out, strings } = this;
    const index = text.length > LONGEST_REPEATED_STRING ? strings.get(text) : undefined;
    if (index !== undefined) return (out.byte(Tag.OldString), out.count(index));
    if (text.length > LONGEST_REPEATED_STRING) strings.set(text, strings.size);
    out.text(text);
  }

  private mention(value: unknown): void {
    if (value instanceof OrdinaryRef) return this.ordinaryRef(value as OrdinaryRef);
    if (value instanceof PackedRef) return this.packed(value as PackedRef, true);
    if (value instanceof WeakCell) return (this.out.byte(Tag.Weak), this.weakly(value.deref()));
    const pinned = pinnedIn(value);
    if (pinned !== undefined) return this.packed(pinned, false);
    const id = this.ids.get(value);
    if (id === undefined) this.introduce(value, undefined);
    else this.begin(Tag.Old, id);
  }

  private ordinaryRef(ref: OrdinaryRef): void {
    this.requireOurs(ref);
    const { target } = ref;
    if (target === undefined && "awaited" in ref)
      throw new Unsavable(`is an uninitialised ${String(ref.awaited)}`, "Call its init first.");
    if (isNode(target)) {
      const id = this.ids.get(target);
      if (id === undefined) return this.introduce(target, ref);
      if (this.nodes[id] === target) this.nodes[id] = ref;
      if (this.nodes[id] === ref) return this.begin(Tag.OldRef, id);
    }
    const box = this.ids.get(ref);
    if (box !== undefined) return this.begin(Tag.OldRef, box);
    const shape = this.shapes.ofBox();
    this.begin(Tag.NewRef, shape);
    this.value(target);
    this.ids.set(ref, this.add(ref, shape));
  }

  private packed(ref: PackedRef, isRef: boolean): void {
    this.requireOurs(ref);
    const { address, arena } = ref;
    const known = this.packedIds.get(address);
    if (known > 0) return this.begin(isRef ? Tag.OldRef : Tag.Old, known - 1);
    const shape = this.shapes.ofPacked(typeAt(arena, address));
    this.begin(isRef ? Tag.NewRef : Tag.New, shape);
    writePackedMaking(this, ref);
    this.packedIds.set(address, this.add(address, shape) + 1);
  }

  private introduce(value: unknown, ref: OrdinaryRef | undefined): void {
    const { names, heap } = this.source;
    const tag = ref === undefined ? Tag.New : Tag.NewRef;
    const name = names.size === 0 ? undefined : names.get(value);
    let shape: number;
    if (name !== undefined || value === heap) {
      shape = this.shapes.indexOf(name === undefined ? { kind: "heap" } : { kind: "external", name });
      this.begin(tag, shape);
    } else {
      const pattern = this.shapes.ofObject(requireData(value));
      if (pattern.base === Base.Record) this.introduceParents(value as object);
      this.begin(tag, (shape = pattern.index));
      if (pattern.base >= Base.Record) writeMaking(this, value as object, pattern);
    }
    this.ids.set(value, this.add(ref ?? value, shape));
  }

  /** A record is made from its prototype, so those come first, with no recursion. */
  private introduceParents(record: object): void {
    const parents: object[] = [];
    for (let parent = Object.getPrototypeOf(record) as object; this.ids.get(parent) === undefined;) {
      if (this.source.names.has(parent)) break;
      parents.push(parent);
      if (this.shapes.ofObject(parent).base !== Base.Record) break;
      parent = Object.getPrototypeOf(parent) as object;
    }
    for (const parent of parents.reverse()) {
      this.out.byte(Tag.Before);
      this.value(parent);
    }
  }

  /** An object with hooks may have been allocated, though the snapshot has no `Gc` of it. */
  private writeUnreferencedMortals(): void {
    const { watched } = this.source.ordinary;
    const isOne = (node: unknown, id: number): boolean =>
      this.patternOf(id) !== undefined && watched.find(node as object) !== undefined && hasHooks(node as object);
    const ids = watched.mayHaveAny ? this.nodes.flatMap((node, id) => (isOne(node, id) ? [id] : [])) : [];
    this.out.count(ids.length);
    for (const id of ids) this.out.count(id);
  }

  /** A new node has its shape after the tag, and an old one its id. */
  private begin(tag: Tag, number: number): void {
    this.out.byte(tag);
    this.out.count(number);
  }

  private patternOf(id: number): Pattern | undefined {
    return this.shapes.patterns[this.shapeOf.items[id]];
  }

  private add(node: unknown, shape: number): number {
    this.shapeOf.push(shape);
    this.parents.push(this.current);
    return this.nodes.push(node) - 1;
  }

  private refTo(address: number): PackedRef {
    const { arena } = this.source.ordinary;
    return new PackedRef(arena, arena.epoch, address);
  }

  private requireOurs(ref: Ref): void {
    if (!ref.isValid) throw new Unsavable("is a stale reference", "Mark its field with @ignore, or clear it.");
    if (ref.arena !== this.source.ordinary.arena)
      throw new Unsavable("is a reference into another heap", "Merge the heaps first, or mark its field with @ignore.");
  }

  private explain({ what, fix, key }: Unsavable, value: unknown): SnapshotError {
    const chain = [value];
    for (let id = this.current; id >= 0; id = this.parents.items[id]) {
      const node = this.nodes[id];
      chain.push(typeof node === "number" ? this.refTo(node) : node);
    }
    return new SnapshotError(`Cannot take a snapshot: ${pathTo(chain.reverse(), key)} ${what}. ${fix}`);
  }
}

/** Whether a `Gc` of this is a reference to a node, and not a box round a value. */
function isNode(target: unknown): boolean {
  return isObject(target) && !(target instanceof Gc) && !(target instanceof WeakCell) && !pinnedIn(target);
}

function nodeOf(value: unknown): unknown {
  if (value instanceof PackedRef) return value.address;
  return value instanceof OrdinaryRef && isNode(value.target) ? value.target : value;
}

function requireData(value: unknown): object {
  if (typeof value === "function") throw new Unsavable("is a function", NAME_IT);
  if (typeof value !== "object" || value === null) throw new Unsavable(`is the symbol ${describe(value)}`, NAME_IT);
  if (isProxy(value)) throw new Unsavable("is a proxy", NAME_IT);
  return value;
}
