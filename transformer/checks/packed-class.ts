import type ts from "typescript";
import { Code } from "../compiler/diagnostics.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import { contentsOf, type Field, heritageOf } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import { canBeNamed, isPacked, type PackedField } from "../reading/packed-fields.js";
import { keyOf } from "../reading/properties.js";
import { alternativesOf, type Shape } from "../shapes/shape.js";
import { unpackablePart } from "../shapes/slots.js";
import { subjectOf } from "./derived-class.js";
import type { Checking } from "./messages.js";

export function checkPackedClass(checking: Checking, info: ClassInfo, fields: readonly PackedField[]): void {
  const { reading } = checking;
  const { storage } = contentsOf(reading, info, isPacked);
  checkBases(checking, info, storage.length > 0);
  if (!reading.hasStrictNullChecks) {
    checking.report.error(
      info.node.name ?? info.node,
      Code.NeedsStrictNullChecks,
      `Cannot pack '${info.name}' with strictNullChecks off: the compiler then hides which fields need room for null.`,
      'Set "strictNullChecks" or "strict" to true in tsconfig.json.',
    );
  }
  for (const field of fields) checkField(checking, info, field, field.stored);
}

function checkField({ report }: Checking, info: ClassInfo, field: Field, shape: Shape): void {
  const { path, location } = subjectOf(info, field);
  const fail = (why: string, fix: string): void =>
    report.error(location, Code.Unpackable, `Cannot pack '${path}': ${why}.`, fix);
  const part = unpackablePart(shape);
  const isIgnored = alternativesOf(field.shape).some((arm) => arm.kind === "ignored");
  if (part !== undefined) {
    const [what, fix] = advise(part);
    fail(`${what} has no form in linear memory`, fix);
  } else if (isIgnored && alternativesOf(shape).some((arm) => arm.kind === "edge")) {
    fail("a packed reference is always traced, so it cannot be ignored", "Use a Weak, or remove the annotation.");
  } else if (!canBeNamed(field)) {
    fail("its symbol key belongs to a base class that is not packed", "Derive Packed on the base class too.");
  }
}

function advise(shape: Shape): [what: string, fix: string] {
  const boxed = "Allocate the value and store its Gc, or leave the class unpacked.";
  switch (shape.kind) {
    case "array":
      return ["an array", "Use a GcArray (heap.allocArray) or a GcVec (heap.allocVec)."];
    case "tuple":
      return ["a tuple", "Use a field for each member, or a GcArray (heap.allocArray)."];
    case "map":
      return ["a Map", "Use a GcMap (heap.allocMap)."];
    case "set":
      return ["a Set", "Use the keys of a GcMap (heap.allocMap)."];
    case "record":
      return shape.stringIndex
        ? ["an index signature", "Use a GcMap (heap.allocMap)."]
        : ["an object", `Use a field for each member. ${boxed}`];
    case "instance":
      return [`an instance of ${shape.definition.name}`, `Use Gc<${shape.definition.name}>.`];
    case "primitive":
      return [`a ${shape.type}`, boxed];
    case "untraceable":
      if (shape.reason === "root") return ["a Root", "Store its Gc instead."];
      return [
        shape.reason === "function" ? "a function" : shape.name,
        "Make it a method, or move it to an ordinary object behind a Gc.",
      ];
    case "empty":
      return [shape.name, /Array$|Buffer/.test(shape.name) ? `Use a GcArray (heap.allocArray). ${boxed}` : boxed];
    default:
      return ["name" in shape && shape.name !== undefined ? `a value of type ${shape.name}` : "this type", boxed];
  }
}

/** A view runs the methods of every base without its constructor, so no base may keep state that a view lacks. */
function checkBases({ reading, report }: Checking, info: ClassInfo, hasStorage: boolean): void {
  const { compiler, classes } = reading;
  const fail = (why: string, fix: string): void =>
    report.error(heritageOf(reading, info), Code.Unpackable, `Cannot pack '${info.name}': ${why}.`, fix);
  const bases = classes.ancestorsOf(info, isPacked).filter((base) => !(base.info && isPacked(base.info)));
  const native = bases.find(({ type }) => isPlatformSymbol(compiler, type.getSymbol()));
  if (native !== undefined)
    return fail(`it extends the built-in ${native.type.symbol.name}`, "Leave the class unpacked.");
  if (hasStorage) fail("it has an index signature", "Use a field of type GcMap (heap.allocMap).");
  for (const { type, info: base } of bases) {
    const isPrivate = (member: ts.Symbol): boolean => keyOf(compiler, member).keyKind === "private";
    if (base && type.getProperties().some((member) => isPrivate(member) && classes.isDeclaredIn(base, member))) {
      fail(`its base ${base.name} has #private members and is not packed`, `Derive Packed on ${base.name} too.`);
    }
  }
}
