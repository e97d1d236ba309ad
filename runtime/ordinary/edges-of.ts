import type { Gc } from "../api/gc.js";
import { EdgeWalker } from "./walker.js";

/** The references that tracing `value` reports. It does not follow them. Use it to test a visitor. */
export function edgesOf(value: unknown): Gc<unknown>[] {
  const edges: Gc<unknown>[] = [];
  // Looking for a subtype's members finds the declared ones again.
  const undeclared = new Set<Gc<unknown>>();
  const walker = new EdgeWalker((target, isUndeclared) => (isUndeclared ? undeclared.add(target) : edges.push(target)));
  walker.visit(value);
  walker.traceWaiting();
  for (const edge of edges) undeclared.delete(edge);
  return [...edges, ...undeclared];
}
