import type { Parts } from "../collector/parts.js";
import { SizeMeter } from "../ordinary/meter.js";
import { storageOf } from "../packed/array.js";
import { MapTable } from "../packed/map-table.js";
import { typeAt } from "../packed/type.js";
import { PackedRef, type Ref } from "../references/references.js";
import { rootFrames } from "../references/inserted-roots.js";
import type { Edge } from "./edge.js";
import { chainTo, identityOf, reachable, typeNameOf } from "./graph.js";
import { OrdinaryEdges } from "./ordinary-edges.js";

export interface CensusEntry {
  /** Of a class, or such as `string` or `Vec<ref>`. */
  readonly name: string;
  readonly storage: "packed" | "ordinary";
  readonly objects: number;
  /** Exact for packed objects, with the arrays behind a vector or a map. Estimated for ordinary ones. */
  readonly bytes: number;
}

/** @internal */
export function rootEdges({ roots, ordinary }: Parts): Edge[] {
  roots.arena.requireOpen();
  const edges = new OrdinaryEdges(ordinary);
  const byHand = roots.list.map(({ gc, label }) => ({
    label: label === undefined ? "root" : `root ${JSON.stringify(label)}`,
    target: gc as Ref,
  }));
  return [...byHand, ...rootFrames().flatMap((frame) => edges.fromFrame(frame))];
}

/** @internal */
export function whyAlive(parts: Parts, target: Ref): string[] | undefined {
  const wanted = identityOf(target);
  for (const reached of reachable(parts.ordinary, rootEdges(parts))) {
    if (identityOf(reached.ref) !== wanted) continue;
    return chainTo(reached).map(
      ({ parent, edge, ref }) => `${parent ? typeNameOf(parent.ref) : ""}${edge.label} -> ${typeNameOf(ref)}`,
    );
  }
  return undefined;
}

/** @internal */
export function takeCensus(parts: Parts): CensusEntry[] {
  const entries = new Map<string, { -readonly [K in keyof CensusEntry]: CensusEntry[K] }>();
  const meter = new SizeMeter();
  for (const { ref } of reachable(parts.ordinary, rootEdges(parts))) {
    const [name, storage] = [typeNameOf(ref), ref instanceof PackedRef ? "packed" : "ordinary"] as const;
    const entry = entries.get(`${storage} ${name}`) ?? { name, storage, objects: 0, bytes: 0 };
    entries.set(`${storage} ${name}`, entry);
    entry.objects++;
    entry.bytes += bytesOf(ref, meter);
  }
  return [...entries.values()].sort((a, b) => b.bytes - a.bytes || (a.name < b.name ? -1 : 1));
}

/** @internal */
export function bytesOf(ref: Ref, meter: SizeMeter): number {
  if (!(ref instanceof PackedRef)) return meter.measure(ref.target);
  const { words, types } = ref.arena;
  const { form } = typeAt(ref.arena, ref.address);
  const arrays =
    form.kind === "vec"
      ? [storageOf(ref)]
      : "mapKind" in form
        ? new MapTable(ref.arena, ref.address, form.mapKind()).arrays()
        : [];
  return [ref, ...arrays].reduce(
    (sum, { address }) => sum + types[words[address]].layout.sizeAt(words, address) * 4,
    0,
  );
}
