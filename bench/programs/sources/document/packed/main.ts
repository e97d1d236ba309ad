// A document tree with a map and a list in each element: built, queried and edited.
import type { Gc } from "derive-trace";
import { measure, random } from "../../harness.js";
import { heap } from "./heap.js";
import { Element, Text } from "./nodes.js";
import { depthOf, select } from "./queries.js";

const TAGS = ["div", "span", "p", "ul", "li", "a", "section", "table"];
const CLASSES = ["row", "cell", "title", "note", "active", "hidden"];

function build(depth: number): Gc<Element> {
  const element = heap.alloc(new Element(TAGS[random(TAGS.length)]));
  if (random(2) === 0) element.value.attributes.value.set("class", CLASSES[random(CLASSES.length)]);
  if (random(8) === 0) element.value.attributes.value.set("id", `n${random(1_000_000)}`);
  if (depth === 0) element.value.append(heap.alloc(new Text(`text ${random(100_000)}`)));
  else for (let count = 2 + random(4); count > 0; count--) element.value.append(build(depth - 1));
  return element;
}

measure(() => {
  const root = heap.alloc(new Element("body"));
  for (let page = 0; page < 200; page++) {
    root.value.append(build(6));
    heap.safepoint();
  }
  let sum = 0;
  for (let round = 0; round < 12; round++) {
    for (const element of select(root, TAGS[round % TAGS.length], CLASSES[round % CLASSES.length])) {
      sum += depthOf(element);
      element.value.attributes.value.set("class", "seen");
      element.value.append(build(0));
    }
    sum += root.value.textLength;
    heap.safepoint();
  }
  return sum;
});
