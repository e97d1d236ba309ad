import { Gc } from "derive-trace";
import { Element } from "./nodes.js";

export function select(root: Gc<Element>, tag: string, className: string): Gc<Element>[] {
  const found: Gc<Element>[] = [];
  const pending = [root];
  for (let element = pending.pop(); element; element = pending.pop()) {
    if (element.value.tag === tag && element.value.attributes.value.get("class") === className) found.push(element);
    for (const child of element.value.children.value) if (Gc.is(child, Element)) pending.push(child);
  }
  return found;
}

export function depthOf(element: Gc<Element>): number {
  let depth = 0;
  for (let above = element.value.parent; above; above = above.value.parent) depth++;
  return depth;
}
