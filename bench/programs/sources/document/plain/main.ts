// A document tree with a map and a list in each element: built, queried and edited.
import { measure, random } from "../../harness.js";
import { Element, Text } from "./nodes.js";
import { depthOf, select } from "./queries.js";

const TAGS = ["div", "span", "p", "ul", "li", "a", "section", "table"];
const CLASSES = ["row", "cell", "title", "note", "active", "hidden"];

function build(depth: number): Element {
  const element = new Element(TAGS[random(TAGS.length)]);
  if (random(2) === 0) element.attributes.set("class", CLASSES[random(CLASSES.length)]);
  if (random(8) === 0) element.attributes.set("id", `n${random(1_000_000)}`);
  if (depth === 0) element.append(new Text(`text ${random(100_000)}`));
  else for (let count = 2 + random(4); count > 0; count--) element.append(build(depth - 1));
  return element;
}

measure(() => {
  const root = new Element("body");
  for (let page = 0; page < 200; page++) root.append(build(6));
  let sum = 0;
  for (let round = 0; round < 12; round++) {
    for (const element of select(root, TAGS[round % TAGS.length], CLASSES[round % CLASSES.length])) {
      sum += depthOf(element);
      element.attributes.set("class", "seen");
      element.append(build(0));
    }
    sum += root.textLength;
  }
  return sum;
});
