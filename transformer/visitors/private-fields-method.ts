import { Place, quote } from "../code/code.js";
import type { ClassInfo } from "../reading/classes.js";
import { keyOf } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { alternativesOf, type Shape } from "../shapes/shape.js";
import type { FileWriter } from "./file-writer.js";

/**
 * Gives the fields that reflection cannot see and that can grow or hold references, so that the heap can count their
 * size and name them. A class with none has no such method.
 */
export function writePrivateFieldsMethod(
  { compiler, classes, shapes }: Reading,
  file: FileWriter,
  info: ClassInfo,
): string | undefined {
  const canGrow = (shape: Shape): boolean => {
    if (shape.kind === "primitive")
      return shape.type === "string" && shape.literal === undefined && info.tracing !== "empty";
    return shape.kind === "empty" ? /Array$|Buffer$/.test(shape.name) : shape.kind !== "ignored";
  };
  const self = new Place("this", "", true);
  const reads = classes.fieldsOf(info.type).flatMap((symbol) => {
    const { name, keyKind } = keyOf(compiler, symbol);
    const isAccessor = keyKind === "string" && symbol.declarations?.some(compiler.ts.isAutoAccessorPropertyDeclaration);
    if (!(keyKind === "private" || isAccessor) || !classes.isDeclaredIn(info, symbol)) return [];
    if (!alternativesOf(shapes.readField(symbol).shape).some(canGrow)) return [];
    return [
      `${quote(isAccessor ? name : info.name + name)}: ${(isAccessor ? self.property(name) : self.dot(name, "")).text}`,
    ];
  });
  if (reads.length === 0) return undefined;
  const key = `[${file.rt}.privateFields]`;
  const inherited = info.hasOpenBase || info.bases.length > 0 ? [`...super${key}?.()`] : [];
  return `${key}() { return { ${[...inherited, ...reads].join(", ")} }; }`;
}
