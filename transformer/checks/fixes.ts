import { typeArgumentsOf } from "../compiler/compiler.js";
import { isForeign } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { isIdentifier, type Part } from "../shapes/parts.js";
import type { Finding } from "../shapes/search.js";
import { alternativesOf, isNullish, type Shape } from "../shapes/shape.js";

/** What to do about an obstacle. It names nothing that the user cannot edit, and no way out that would drop references. */
export function howToTrace(reading: Reading, finding: Finding, path: string): string {
  const { shape, trail } = finding;
  const isInLibrary = trail.findLast(({ member }) => member)?.member?.isForeign === true;
  const fixes = fixesFor(reading, finding, isInLibrary);
  if (!isInLibrary && !holdsReferences(reading, shape)) fixes.push(howToIgnore(reading, trail, path));
  const text = fixes.join(fixes.length > 2 ? "; or " : ", or ");
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}

function fixesFor(reading: Reading, { shape, trail }: Finding, isInLibrary: boolean): string[] {
  const canBeEmpty = !holdsReferences(reading, shape);
  if (shape.kind === "instance") {
    const { name } = shape.definition;
    if (!isForeign(reading.shapes.typeOf(shape)?.getSymbol()))
      return [`add @derive(Trace)${canBeEmpty ? " or @derive(EmptyTrace)" : ""} to ${name}`];
    const declare = `if it holds no Gc, say so with declareEmptyTrace<${typeNameOf(reading, shape, name)}>()`;
    return [`give ${name} a visitor with implementTrace`, ...(canBeEmpty ? [declare] : [])];
  }
  if (shape.kind === "weak-collection" && !isInLibrary)
    return [`use ${shape.name === "WeakRef" ? "heap.weak" : "heap.allocWeakMap"}`];
  if (shape.kind === "untraceable" && (shape.reason === "native" || shape.reason === "stack"))
    return [`if it holds none, say so with declareEmptyTrace<${typeNameOf(reading, shape, shape.name)}>()`];
  if (!isInLibrary) return ["store the Gc in a field"];
  const type = canBeEmpty ? typeOfMember(reading, trail) : undefined;
  return type === undefined
    ? ["hold the library's value in a class of your own, and write its [trace]"]
    : [`if this member of a library's type holds none, say so with declareEmptyTrace<${type}>()`];
}

/** The nearest member, if it holds nothing else; otherwise only that part of its type. */
function howToIgnore({ facts }: Reading, trail: readonly Part[], path: string): string {
  const holder = trail.findLast(({ member }) => member) ?? trail[0];
  const name = /\.(#?[\p{ID_Continue}$]+)[^.]*$/u.exec(path.replace(/\.value(?![\p{ID_Continue}$])/gu, ""))?.[1];
  if (holder !== undefined && facts.canHoldReferences(holder.shape))
    return `wrap that part alone of ${name === undefined ? "its type" : `the type of '${name}'`} in Ignored<...>`;
  return `mark ${name === undefined ? "it" : `'${name}'`} with @ignore or Ignored<...>`;
}

/** Whether the obstacle's own type says that it holds references. */
function holdsReferences({ facts }: Reading, shape: Shape): boolean {
  if (shape.kind === "instance") return [shape, ...shape.args].some((part) => facts.visiblyHoldsGc(part));
  if (shape.kind === "untraceable") return shape.value !== undefined && facts.visiblyHoldsGc(shape.value);
  return shape.kind === "weak-collection";
}

/** Such as `Token["kind"]["match"]`, from the nearest type that has a name. */
function typeOfMember(reading: Reading, trail: readonly Part[]): string | undefined {
  let text: string | undefined;
  for (const { shape, step, member } of trail) {
    if (member !== undefined) text = text && `${text}[${JSON.stringify(member.name)}]`;
    else if (step !== "") text = text && step === "[]" ? `${text}[number]` : undefined;
    const name = shape.kind === "record" || shape.kind === "untraceable" ? shape.name : undefined;
    const isNamed = name !== undefined && isIdentifier(name) && name !== "Function";
    const objects = alternativesOf(shape).filter((arm) => !isNullish(arm));
    if (isNamed) text = typeNameOf(reading, shape, name);
    else if (shape.kind === "union" && objects[0]?.kind !== "untraceable") text = text && `NonNullable<${text}>`;
  }
  return text;
}

/** With arguments that cover every instantiation. */
function typeNameOf({ compiler, shapes }: Reading, shape: Shape, name: string): string {
  const type = shapes.typeOf(shape);
  const args = type ? (type.aliasTypeArguments ?? typeArgumentsOf(compiler, type)) : [];
  return args.length > 0 ? `${name}<${args.map(() => "any").join(", ")}>` : name;
}
