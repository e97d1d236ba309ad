import { block, indent, Place, quote } from "../code/code.js";
import type { PackedField } from "../reading/packed-fields.js";
import { isIdentifier } from "../shapes/parts.js";
import type { FieldKeys } from "./field-keys.js";
import type { FileWriter } from "./file-writer.js";

/**
 * The `[layout]` method of a packed class: its fields, its view, and the function that allocates it. Each class gets
 * its own functions, so that every access in them sees one kind of object, and they reach slots and offsets through
 * local constants, which V8 folds. Its view has a pin of its own if the target has #private fields: lowered, one is a `WeakMap`.
 */
export function writeLayoutMethod(
  file: FileWriter,
  className: string,
  fields: readonly PackedField[],
  hasBase: boolean,
  keys: FieldKeys,
  hasOwnPin: boolean,
): string {
  const { rt } = file;
  const locals = file.locals(keys.visibleNames);
  const names = [
    "layout",
    "View",
    "self",
    "gc",
    "source",
    "arena",
    "type",
    "value",
    hasOwnPin ? "pinned" : "pin",
    "gcOf",
  ].map((name) => locals.claim(name));
  const [layout, view, self, gc, source = "", arena, type, value, pin, gcOf] = names;
  const slots = new Map<string, string>();
  const shared = hasOwnPin
    ? `${pin} = ${rt}.pinned, ${gcOf} = (${value}) => ${value}[${pin}]() ?? ${rt}.referenceOf(${value})`
    : `${pin} = ${rt}.pin, ${gcOf} = ${rt}.referenceOf`;
  const declarations = [`const ${self} = ${rt}.self, ${shared};`];
  const members = hasOwnPin
    ? [
        "#gc;",
        `constructor(${gc}) { this.#gc = this[${self}] = ${gc}; }`,
        `[${pin}]() { return #gc in this ? this.#gc : void 0; }`,
      ]
    : [`constructor(${gc}) { this[${self}] = ${gc}; }`];
  const reads: string[] = [];
  const stores: string[] = [];

  for (const field of fields) {
    const slotText = file.slot(field.slot);
    const stem = field.name.replace(/[#[\]]/g, "");
    let slot = slots.get(slotText);
    if (slot === undefined) {
      slots.set(slotText, (slot = locals.claim(`${field.slot.name}Slot`)));
      declarations.splice(slots.size, 0, `const ${slot} = ${slotText};`);
    }
    const offset = locals.claim(`${stem}At`, "fieldAt");
    const local = locals.claim(stem, "field");
    declarations.push(`const ${offset} = ${layout}.add(${keys.expression(field)}, ${slot});`);
    members.push(
      `get ${keys.memberName(field)}() { return ${slot}.read(${gcOf}(this), ${offset}); }`,
      `set ${keys.memberName(field)}(${value}) { ${slot}.write(${gcOf}(this), ${offset}, ${value}); }`,
    );
    const read = keys.read(new Place(source, "", true), field).text;
    reads.push(`const ${local} = ${field.slot.name === "tagged" ? `${rt}.admit(${arena}, ${slot}, ${read})` : read};`);
    stores.push(`${slot}.init(${gc}, ${offset}, ${local});`);
  }

  const nameKey = isIdentifier(className) && className !== "__proto__" ? className : "View";
  const reserve = hasBase ? `${layout}.packBase(${source}, ${arena}, ${type})` : `${arena}.reserve(${type})`;
  const pack = block(`pack(${source}, ${arena}, ${type})`, [
    ...reads,
    `const ${gc} = ${reserve};`,
    ...stores,
    `return ${gc};`,
  ]);
  const made = `new ${view}(${gc})`;
  return block(`[${rt}.layout](${layout})`, [
    ...declarations,
    // Stack frames go by the name of the view's class. Taken from a property, it shadows nothing.
    `const { ${nameKey}: ${view} } = { ${block(`${nameKey}: class`, members)} };`,
    `return {\n${indent([`name: ${quote(className)},`, `View: ${view},`, `open: (${gc}) => ${hasOwnPin ? made : `${pin}(${made}, ${gc})`},`, "isPinned: true,", `${pack},`])}};`,
  ]);
}
