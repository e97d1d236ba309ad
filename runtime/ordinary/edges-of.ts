import type { Gc } from "../api/gc.js";
import { EdgeWalker } from "./walker.js";

/** The references that tracing `value` reports. It does not follow them. Use it to test a visitor. */
export function edgesOf(value: unknown): Gc<unknown>[] {
  const edges: Gc<unknown>[] = [];
  const walker = new EdgeWalker((target) => edges.push(target));
  walker.visit(value);
  walker.traceWaiting();
  return edges;
}
