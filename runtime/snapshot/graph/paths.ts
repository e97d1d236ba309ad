import { className } from "../../api/arguments.js";
import { typeNameOf } from "../../inspection/graph.js";
import { membersOf, stepTo } from "../../inspection/labels.js";
import { packedEdges } from "../../inspection/packed-edges.js";
import { isObject, OrdinaryRef, PackedRef } from "../../references/references.js";
import { pinnedIn } from "../../references/view.js";
import { Lineage } from "./lineage.js";

const MOST_STEPS = 60;

/** Such as `Scene.layers[0].draw`. Each value of `chain` holds the next, and the last has `key`. */
export function pathTo(chain: readonly unknown[], key: PropertyKey | undefined): string {
  const links = chain.slice(1).map((_, index) => index);
  const stepsAt = (indices: readonly number[]): string =>
    indices.map((at) => stepFrom(chain[at], chain[at + 1])).join("");
  const steps =
    links.length > MOST_STEPS
      ? `${stepsAt(links.slice(0, MOST_STEPS / 2))} ... ${stepsAt(links.slice(-MOST_STEPS / 2))}`
      : stepsAt(links);
  const first = unwrap(chain[0]);
  const name = first instanceof PackedRef ? typeNameOf(first) : isObject(first) ? className(first) : "the root";
  return name + steps + (key === undefined ? "" : stepTo(key));
}

function stepFrom(holder: unknown, held: unknown): string {
  const [from, to] = [unwrap(holder), unwrap(held)];
  const leadsThere = (value: unknown): boolean => {
    const each = unwrap(value);
    return each === to || (each instanceof PackedRef && to instanceof PackedRef && each.address === to.address);
  };
  if (from instanceof PackedRef) return packedEdges(from).find(({ target }) => leadsThere(target))?.label ?? "<inside>";
  if (!isObject(from)) return "";
  for (const [step, value] of membersOf(from)) if (leadsThere(value)) return step;
  const prototype = Object.getPrototypeOf(from) as object | null;
  const hidden = new Lineage(prototype).hidden.find(({ read }) => leadsThere(read(from)));
  return hidden ? stepTo(hidden.name) : prototype === to ? "<prototype>" : "<inside>";
}

function unwrap(value: unknown): unknown {
  return value instanceof OrdinaryRef && value.target !== undefined ? unwrap(value.target) : (pinnedIn(value) ?? value);
}
