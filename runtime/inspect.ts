// "derive-trace/inspect": a heap's live objects, in the formats of other tools. Both read the heap and change nothing.

import { describe, requireCount, requireOptions } from "./api/arguments.js";
import { refuseLookalike } from "./api/other-copy.js";
import type { Parts } from "./collector/parts.js";
import { Heap, withParts } from "./heap.js";
import { BigMap } from "./host/big-collections.js";
import { bytesOf, rootEdges } from "./inspection/census.js";
import type { Edge } from "./inspection/edge.js";
import { edgeFinder, identityOf, reachable, typeNameOf } from "./inspection/graph.js";
import { SizeMeter } from "./ordinary/meter.js";
import { typeAt } from "./packed/type.js";
import { PackedRef, type Ref } from "./references/references.js";

const NODE_FIELDS = ["type", "name", "id", "self_size", "edge_count", "trace_node_id", "detachedness"];
const NODE_TYPES = [
  "hidden",
  "array",
  "string",
  "object",
  "code",
  "closure",
  "regexp",
  "number",
  "native",
  "synthetic",
  "concatenated string",
  "sliced string",
  "symbol",
  "bigint",
  "object shape",
];
const EDGE_TYPES = ["context", "element", "property", "internal", "hidden", "shortcut", "weak"];
const LONGEST_STRING = 1024;
const LONGEST_DOT_LABEL = 120;
const ROWS_PER_CHUNK = 4096;

/** The text of a `.heapsnapshot` file, for the Memory panel of Chrome DevTools. */
export function toHeapSnapshot(heap: Heap): string {
  return heapSnapshotChunks(heap).join("");
}

/** The same in pieces, for a heap whose snapshot is longer than a string can be. `fs/promises.writeFile` takes them. */
export function heapSnapshotChunks(heap: Heap): string[] {
  return requireHeap(heap)[withParts](writeHeapSnapshot);
}

function writeHeapSnapshot(parts: Parts): string[] {
  const { refs, indexOf } = numberObjects(parts, Infinity);
  const edgesFrom = edgeFinder(parts.ordinary);
  const strings = new BigMap<string, number>();
  const [nodes, edges, texts] = [new JsonList(), new JsonList(), new JsonList()];
  const intern = (text: string): number => {
    if (strings.get(text) === undefined) strings.set(text, texts.add(JSON.stringify(text)));
    return strings.get(text) as number;
  };
  const addNode = (
    type: string,
    name: string,
    bytes: number,
    out: readonly { label: string; node: number; isWeak?: boolean }[],
  ): void => {
    nodes.add([NODE_TYPES.indexOf(type), intern(name), nodes.length * 2 + 1, bytes, out.length, 0, 0].join());
    for (const { label, node, isWeak } of out) {
      const element = /^\[(\d+)\]$/.exec(label)?.[1];
      const type = EDGE_TYPES.indexOf(isWeak ? "weak" : element ? "element" : "property");
      edges.add([type, element ?? intern(propertyNameOf(label)), node * NODE_FIELDS.length].join());
    }
  };
  // DevTools expects two nodes of its own first: the root, and under it the roots of the collector.
  const FIRST_OBJECT = 2;
  const numbered = (list: readonly Edge[]): Parameters<typeof addNode>[3] =>
    list.flatMap(({ label, target, isWeak }) =>
      indexOf(target) === undefined ? [] : [{ label, isWeak, node: Number(indexOf(target)) + FIRST_OBJECT }],
    );
  const roots = numbered(rootEdges(parts));
  addNode("synthetic", "", 0, [{ label: "[1]", node: 1 }, ...roots]);
  addNode("synthetic", "(GC roots)", 0, roots);
  const meter = new SizeMeter();
  for (const ref of refs) {
    const text = textOf(ref);
    addNode(
      text === undefined ? "object" : "string",
      text?.slice(0, LONGEST_STRING) ?? typeNameOf(ref),
      bytesOf(ref, meter),
      numbered(edgesFrom(ref)),
    );
  }

  const meta = {
    node_fields: NODE_FIELDS,
    node_types: [NODE_TYPES, "string", "number", "number", "number", "number", "number"],
    edge_fields: ["type", "name_or_index", "to_node"],
    edge_types: [EDGE_TYPES, "string_or_number", "node"],
    trace_function_info_fields: ["function_id", "name", "script_name", "script_id", "line", "column"],
    trace_node_fields: ["id", "function_info_index", "count", "size", "children"],
    sample_fields: ["timestamp_us", "last_assigned_id"],
    location_fields: ["object_index", "script_id", "line", "column"],
  };
  const head = JSON.stringify({ meta, node_count: nodes.length, edge_count: edges.length, trace_function_count: 0 });
  const middle = '],\n"trace_function_infos":[],\n"trace_tree":[],\n"samples":[],\n"locations":[],\n"strings":[';
  return [
    `{"snapshot":${head},\n"nodes":[`,
    ...nodes.chunks(),
    '],\n"edges":[',
    ...edges.chunks(),
    middle,
    ...texts.chunks(),
    "]}",
  ];
}

/**
 * A Graphviz graph. Packed objects are boxes, and ordinary ones are rounded.
 * @throws RangeError past `maxObjects`, which is 1,000 by default
 */
export function toDot(heap: Heap, options: { maxObjects?: number } = {}): string {
  requireOptions("toDot", options, ["maxObjects"]);
  return requireHeap(heap)[withParts]((parts) =>
    writeDot(parts, requireCount("maxObjects", options.maxObjects ?? 1000)),
  );
}

function writeDot(parts: Parts, maxObjects: number): string {
  const { refs, indexOf } = numberObjects(parts, maxObjects);
  const edgesFrom = edgeFinder(parts.ordinary);
  const lines = [
    "digraph heap {",
    '  rankdir=LR; node [shape=box, fontname="sans-serif"]; edge [fontname="sans-serif", fontsize=10];',
  ];
  rootEdges(parts).forEach(({ label, target }, index) => {
    lines.push(
      `  root${index} [shape=plaintext, label=${quote(label)}];`,
      `  root${index} -> object${indexOf(target)};`,
    );
  });
  refs.forEach((ref, index) => {
    const text = textOf(ref);
    const label = text === undefined ? typeNameOf(ref) : describe(text);
    lines.push(`  object${index} [label=${quote(label)}${ref instanceof PackedRef ? "" : ", style=rounded"}];`);
    for (const { label, target, isWeak } of edgesFrom(ref)) {
      if (indexOf(target) === undefined) continue;
      lines.push(
        `  object${index} -> object${indexOf(target)} [label=${quote(label.replace(/^\./, ""))}${isWeak ? ", style=dashed" : ""}];`,
      );
    }
  });
  return `${lines.join("\n")}\n}\n`;
}

/** DevTools writes the dot or the brackets itself. */
function propertyNameOf(label: string): string {
  return /^\["(?:[^"\\]|\\.)*"\]$/.test(label) ? (JSON.parse(label.slice(1, -1)) as string) : label.replace(/^\./, "");
}

/** Graphviz reads escapes such as \N, and HTML entities, even inside quotes, and refuses very long strings. */
function quote(text: string): string {
  const half = LONGEST_DOT_LABEL / 2;
  const short = text.length > LONGEST_DOT_LABEL ? `${text.slice(0, half)}...${text.slice(-half)}` : text;
  const visible = short.replace(
    /[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return `"${visible.replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;")}"`;
}

function requireHeap(heap: Heap): Heap {
  if (heap instanceof Heap) return heap;
  refuseLookalike(heap, "Heap");
  throw new TypeError(`Expected a Heap, not ${describe(heap)}.`);
}

function numberObjects(parts: Parts, most: number): { refs: Ref[]; indexOf: (ref: Ref) => number | undefined } {
  const refs: Ref[] = [];
  const indices = new BigMap<unknown, number>();
  for (const { ref } of reachable(parts.ordinary, rootEdges(parts))) {
    if (refs.length === most)
      throw new RangeError(`This heap has over ${most} live objects. Raise maxObjects, or use toHeapSnapshot.`);
    indices.set(identityOf(ref), refs.push(ref) - 1);
  }
  return { refs, indexOf: (ref) => indices.get(identityOf(ref)) };
}

function textOf(ref: Ref): string | undefined {
  const isString =
    ref instanceof PackedRef ? typeAt(ref.arena, ref.address).form.kind === "string" : typeof ref.target === "string";
  return isString ? (ref.value as string) : undefined;
}

/** The items of a JSON array, joined as they come so that no one string or array grows with the heap. */
class JsonList {
  length = 0;
  private readonly done: string[] = [];
  private rows: string[] = [];

  /** Returns the item's index. */
  add(row: string): number {
    if (this.rows.push(this.length === 0 ? row : `,${row}`) === ROWS_PER_CHUNK) this.chunks();
    return this.length++;
  }

  chunks(): readonly string[] {
    this.done.push(this.rows.join("\n"));
    this.rows = [];
    return this.done;
  }
}
