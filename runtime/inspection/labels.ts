import { className } from "../api/arguments.js";
import { Gc } from "../api/gc.js";
import { dataValues } from "../ordinary/reflect.js";
import { privateFields } from "../ordinary/size.js";
import { heldBy, holdingOf } from "../references/holdings.js";
import { isObject, isReadable, unmeasured } from "../references/references.js";
import { Allowance } from "./allowance.js";

/** A search for a name gives up here: an ignored field can lead to the whole program. */
const MOST_OBJECTS = 10_000;
const LONGEST_LABEL = 200;

export function stepTo(key: PropertyKey): string {
  if (typeof key === "symbol") return `[${String(key)}]`;
  return /^#?[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(String(key)) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/**
 * The ways from `holder` to the `wanted` values. A visitor reports no names, which keeps it fast, so they are found
 * afterwards by reflection. What an earlier search went through, such as a registry, is tried last.
 */
export function labelsIn(holder: object, wanted: ReadonlySet<unknown>, allowance: Allowance): Map<unknown, string> {
  const labels = new Map<unknown, string>();
  const paths = new Map([[holder, ""]]);
  const [unsearched, searched]: object[][] = [[holder], []];
  let [nextUnsearched, nextSearched] = [0, 0];
  for (let budget = MOST_OBJECTS + wanted.size * 4; budget > 0 && labels.size < wanted.size; budget--) {
    const isFirst = nextUnsearched < unsearched.length;
    if (!isFirst && (nextSearched === searched.length || allowance.isSpent)) break;
    const object = isFirst ? unsearched[nextUnsearched++] : searched[nextSearched++];
    const path = paths.get(object) as string;
    for (const [step, value] of membersOf(object)) {
      const label = path.length > LONGEST_LABEL ? path : path + step;
      allowance.count(1, isFirst);
      if (wanted.has(value)) {
        labels.set(value, labels.get(value) ?? label);
      } else if (isReadable(value) && !(value instanceof Gc) && !(unmeasured in value) && !paths.has(value)) {
        paths.set(value, label);
        (allowance.isFirstVisit(value) ? unsearched : searched).push(value);
      }
    }
  }
  return labels;
}

/** Such as `Scene.layers[0].owner`. */
export function pathTo(holder: object, held: object): string | undefined {
  const label = labelsIn(holder, new Set([held]), new Allowance()).get(held);
  return label && className(holder) + label;
}

/** Such as `<build: left>` for a frame, or `<onDraw captures texture>`. A slot is numbered if it has no name, or shares one. */
function stepInto(holder: object, slot: string): string {
  const holding = holdingOf(holder);
  const variable = slot.replace(/\$\d+$/, "") || "an operand";
  if (typeof holding !== "function") return `<${holding?.$name === undefined ? "" : `${holding.$name}: `}${variable}>`;
  const [name] = dataValues(holder, ["name"]);
  return `<${typeof name === "string" && name !== "" ? name : "a closure"} captures ${variable}>`;
}

/** All that reflection finds in an object, with no getter run. An entry of a Map or a Set has no name. */
export function* membersOf(object: object): Generator<[step: string, value: unknown, name?: PropertyKey]> {
  if (ArrayBuffer.isView(object)) return;
  const slots: string[] = [];
  for (const [index, value] of heldBy(object, slots).entries()) yield [stepInto(object, slots[index]), value];
  if (object instanceof Map || object instanceof Set) {
    let index = 0;
    for (const [key, value] of (object as Map<unknown, unknown>).entries()) {
      yield [object instanceof Set ? `<member ${index}>` : `<key ${index}>`, key];
      yield [
        isObject(key) ? `<value ${index}>` : `.get(${typeof key === "string" ? JSON.stringify(key) : String(key)})`,
        value,
      ];
      index++;
    }
  }
  const keys = typeof object === "function" ? Object.keys(object) : Reflect.ownKeys(object);
  const values = dataValues(object, keys);
  for (const [index, key] of keys.entries()) {
    yield [
      Array.isArray(object) && typeof key === "string" && /^\d+$/.test(key) ? `[${key}]` : stepTo(key),
      values[index],
      key,
    ];
  }
  const hidden = (object as { [privateFields]?: () => object })[privateFields]?.() ?? {};
  for (const [qualified, value] of Object.entries(hidden)) {
    const name = qualified.replace(/^[^#]*(?=#)/, "");
    yield [stepTo(name), value, name];
  }
}
