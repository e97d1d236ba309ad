import { requireOptions } from "../api/arguments.js";
import { makeParts } from "../collector/parts.js";
import type { Lifetimes } from "../lifetimes/lifetimes.js";
import type { OrdinarySpace } from "../ordinary/ordinary-space.js";
import { isObject, PackedRef, type Ref } from "../references/references.js";
import { type Catalog, readExternals } from "./catalog.js";
import { SnapshotFile } from "./file.js";
import { refuseSnapshot, Version } from "./format.js";
import { readGraph } from "./graph/read.js";
import { writeGraph } from "./graph/write.js";
import { needsConversion, SavedTypes, TodaysTypes } from "./image/finders.js";
import { readImage } from "./image/read.js";
import { writeImage } from "./image/write.js";

/** In the oldest version that can hold the graph. */
export function writeSnapshot(
  ordinary: OrdinarySpace,
  heap: object,
  root: Ref,
  options: { externals?: unknown },
): Uint8Array {
  requireOptions("snapshot", options, ["externals"]);
  if (root.arena.marker.isActive) refuseSnapshot("Cannot take a snapshot from inside a collection.");
  const externals = [...readExternals(options.externals)].filter(
    ([, value]) => isObject(value) || typeof value === "symbol",
  );
  // Reversed, so that the first of a value's names wins.
  const names = new Map(externals.reverse().map(([name, value]) => [value, name]));
  return (root instanceof PackedRef && writeImage(ordinary, root)) || writeGraph({ ordinary, heap, names }, root);
}

/** Loads a snapshot into an empty heap, and returns its root. If it throws, the heap must be thrown away. */
export function readSnapshot(lifetimes: Lifetimes, heap: object, bytes: Uint8Array, catalog: Catalog): Ref {
  const file = new SnapshotFile(bytes);
  if (file.version === Version.Graph) return readGraph(lifetimes, heap, file, catalog);
  if (!needsConversion(catalog, file.peekTypes() ?? [])) return readImage(lifetimes, file, new TodaysTypes(catalog));
  // Only the stream of values can be migrated, so the image is opened on its own and written as one.
  const old = makeParts(Infinity);
  const root = readImage(old.lifetimes, file, new SavedTypes(catalog));
  const converted = writeGraph({ ordinary: old.ordinary, heap, names: new Map() }, root);
  return readGraph(lifetimes, heap, new SnapshotFile(converted), catalog);
}
