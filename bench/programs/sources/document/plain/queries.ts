import { Element } from "./nodes.js";

export function select(root: Element, tag: string, className: string): Element[] {
  const found: Element[] = [];
  const pending = [root];
  for (let element = pending.pop(); element; element = pending.pop()) {
    if (element.tag === tag && element.attributes.get("class") === className) found.push(element);
    for (const child of element.children) if (child instanceof Element) pending.push(child);
  }
  return found;
}

export function depthOf(element: Element): number {
  let depth = 0;
  for (let above = element.parent; above; above = above.parent) depth++;
  return depth;
}
