import type { PackedField } from "../checks/packed-class.js";
import { block, indent, Place, quote } from "./code.js";
import type { FieldKeys } from "./field-keys.js";
import type { FileWriter } from "./file-writer.js";

/**
 * The `[layout]` method of a packed class: its fields, its view, and the copy that allocates it. Each class gets its
 * own functions, so that every access in them sees one kind of object.
 */
export function writeLayoutMethod(
  file: FileWriter,
  className: string,
  fields: readonly PackedField[],
  hasBase: boolean,
  keys: FieldKeys,
): string {
  const { rt } = file;
  const locals = file.locals(keys.visibleNames);
  const [layout, view, gc, source, value] = ["layout", "View", "gc", "source", "value"].map((name) =>
    locals.claim(name),
  ) as [string, string, string, string, string];
  const self = `this[${rt}.self]`;
  const declarations: string[] = [];
  const accessors: string[] = [];
  const copies = hasBase ? [`${layout}.copyBase(${source}, ${gc});`] : [];

  for (const field of fields) {
    const stem = field.name.replace(/[#[\]]/g, "");
    let slot = file.slot(field.slot);
    if (field.slot.name === "choice") {
      const name = locals.claim(`${stem}Slot`, "slot");
      declarations.push(`const ${name} = ${slot};`);
      slot = name;
    }
    const offset = locals.claim(`${stem}At`, "fieldAt");
    declarations.push(`const ${offset} = ${layout}.add(${keys.expression(field)}, ${slot});`);
    accessors.push(
      `get ${keys.memberName(field)}() { return ${slot}.read(${self}, ${offset}); }`,
      `set ${keys.memberName(field)}(${value}) { ${slot}.write(${self}, ${offset}, ${value}); }`,
    );
    copies.push(`${slot}.write(${gc}, ${offset}, ${keys.read(new Place(source, "", true), field).text});`);
  }

  const description = [
    `name: ${quote(className)},`,
    `View: ${view},`,
    `open: (${gc}) => new ${view}(${gc}),`,
    `${block(`copy(${source}, ${gc})`, copies)},`,
  ];
  return block(`[${rt}.layout](${layout})`, [
    ...declarations,
    block(`class ${view}`, [`constructor(${gc}) { ${self} = ${gc}; }`, ...accessors]),
    `return {\n${indent(description)}};`,
  ]);
}
