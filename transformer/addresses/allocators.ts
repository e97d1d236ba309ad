import { block, memberText, quote } from "../code/code.js";
import type { SlotPlan } from "../shapes/slots.js";
import type { Construction, Provenance } from "./constructions.js";
import { isNumeric, type RawWriter, storeText, wordStore } from "./raw-slots.js";
import type { Routines } from "./routines.js";

// The functions that copy an instance of a packed class into the heap.

interface NamingWriter extends RawWriter {
  /** A name for a local, which is none of the user's. */
  nameFor(wanted: string): string;
}

export interface CopiedField {
  readonly name: string;
  readonly offset: number;
  readonly slot: SlotPlan;
  /** Whether a number in it is an address. */
  readonly isHybrid: boolean;
}

export function copiedFieldsOf(
  routines: Routines,
  { layout, stored }: Construction,
  provenance: Provenance,
): CopiedField[] {
  return layout.fields.map(({ field, offset }) => {
    const isGivenAddresses = stored.get(field.name)?.some((parameter) => routines.isBare(parameter)) === true;
    const isHybrid = { new: isGivenAddresses, draft: field.slot.name === "ref", unknown: false }[provenance];
    return { name: routines.propertyOfField(field), offset, slot: field.slot, isHybrid };
  });
}

export function allocationSiteText(w: RawWriter, { layout }: Construction, fields: readonly CopiedField[]): string {
  const planned = fields.map(
    ({ name, slot, offset, isHybrid }) => `[${quote(name)}, ${w.slot(slot)}, ${offset}${isHybrid ? ", true" : ""}]`,
  );
  return `new ${w.bare}.AllocationSite(${layout.words}, [${planned.join(", ")}])`;
}

export function allocatorText(
  w: NamingWriter,
  site: string,
  fields: readonly CopiedField[],
  provenance: Provenance,
): string {
  const [heap, instance, address] = [w.nameFor("heap"), w.nameFor("instance"), w.nameFor("address")];
  const asWritten = `return ${site}.allocate(${heap}, ${instance});`;
  const members = fields.map(({ name }) => `${instance}${memberText(name)}`);
  // An unknown value may be of any kind, and reading it may run code. None may run while the object is half written.
  const values = provenance === "unknown" ? fields.map((_, index) => w.nameFor(`field${index + 1}`)) : members;
  const reads = values.map((value, index) => `const ${value} = ${members[index]};`);
  const start =
    provenance === "unknown" ? [`if (!${site}.takes(${instance}?.constructor)) ${asWritten}`, ...reads] : [];
  const tests = fields.flatMap(({ slot }, index) =>
    slot.name === "tagged" ? `${w.bare}.isInert(${values[index]})` : [],
  );
  const reserve = `${site}.reserve(${heap}, ${instance}.constructor)`;
  return block(`(${heap}, ${instance}) =>`, [
    ...start,
    `const ${address} = ${tests.length > 0 ? `${tests.join(" && ")} ? ${reserve} : 0` : reserve};`,
    `if (${address} === 0) ${asWritten}`,
    ...fields.map((field, index) => `${initText(w, field, address, values[index] as string)};`),
    `return ${address};`,
  ]);
}

function initText(w: RawWriter, { slot, offset, isHybrid }: CopiedField, address: string, value: string): string {
  const place = { slot, address, offset };
  // A new object needs no barrier.
  if (slot.name === "ref")
    return wordStore(w, place, `${w.helper(isHybrid ? "pointerTo" : "pointerToObject")}(${value})`);
  return storeText(w, place, isNumeric(slot) ? `${w.helper("toNumber")}(${value})` : value);
}

/**
 * Makes hybrids of all that a constructor has left as written. Equal texts share a constant, so the parameter is named after the
 * class: V8 then learns each class apart.
 */
export function drafterText(w: NamingWriter, { info }: Construction, fields: readonly CopiedField[]): string {
  const instance = w.nameFor(`new${info.name}`);
  const members = fields.flatMap(({ name, slot, isHybrid }) =>
    slot.name === "ref" && !isHybrid ? `${instance}${memberText(name)}` : [],
  );
  const stores = members.map((member) => `${member} = ${w.helper("object")}(${member});`);
  return block(`(${instance}) =>`, [...stores, `return ${instance};`]);
}
