import type ts from "typescript";
import { memberText, quote } from "../code/code.js";
import { slotFor, type SlotPlan, TAGGED } from "../shapes/slots.js";
import type { PlacedField } from "../visitors/record-layout.js";
import type { Context } from "./context.js";
import type { Absences } from "./forms.js";
import type { Operation, Table, Writer } from "./operation.js";
import { headerOf, LENGTH, loadText, type RawWriter, type SlotPlace, storeText, wordAt } from "./raw-slots.js";
import { isNumber, loading, type Probe, probe, probeHeld, rereading, storing } from "./shortcuts.js";

// The code that reads and writes a field of a packed class.

export interface Field {
  readonly name: string;
  readonly slot: SlotPlan;
  /** Where the first class that declares it has it, if that is known, and which classes have it there too. */
  readonly place: { readonly offset: number; readonly table: Table } | undefined;
  /** For an access by a key: variables with the key, and with how many slots further on its field is. That is -1 for a key of none. */
  readonly picked?: { readonly key: string; readonly index: string };
}

export function fieldOf(context: Context, symbol: ts.Symbol | undefined): Field | undefined {
  return fieldDeclaredBy(context, context.standIns.declarationsOf(symbol));
}

export function fieldDeclaredBy(context: Context, declarations: readonly ts.Declaration[]): Field | undefined {
  const fields = declarations.map((each) => declaredField(context, each, declarations.length === 1));
  const [first] = fields;
  if (first === undefined || !fields.every((each) => each?.name === first.name)) return undefined;
  // The general path takes any slot, and for all but references it has the values that code as written would have.
  const isUniform = fields.every((each) => JSON.stringify(each?.slot) === JSON.stringify(first.slot));
  if (!isUniform) return { name: first.name, slot: TAGGED, place: undefined };
  return fields.every((each) => each?.place?.offset === first.place?.offset) ? first : { ...first, place: undefined };
}

/** If only one class declares it, one table serves for all that class's fields. */
function declaredField(context: Context, declaration: ts.Declaration, isOfOneClass: boolean): Field | undefined {
  const { host, reading, routines, constructions } = context;
  const isField = host.isPropertyDeclaration(declaration) || host.isParameter(declaration);
  if (!isField || host.isAutoAccessorPropertyDeclaration(declaration)) return undefined;
  const [name, owner] = [routines.propertyOf(declaration), host.findAncestor(declaration, host.isClassLike)];
  if (name === undefined) return undefined;
  const siblings = owner ? constructions.placesIn(owner) : [];
  const placed = siblings.find(({ field }) => field.name === declaration.name.getText());
  if (placed === undefined) {
    const slot = slotFor(reading.shapes.read(reading.compiler.checker.getTypeAtLocation(declaration)));
    return { name, slot, place: undefined };
  }
  const stem = isOfOneClass ? `is${owner?.name?.text ?? "Class"}` : `has${capitalised(name)}`;
  const planOf = (w: RawWriter, { field, offset }: PlacedField): string =>
    `[${quote(routines.propertyOfField(field))}, ${w.slot(field.slot)}, ${offset}]`;
  const table: Table = (w) =>
    w.site(
      stem,
      `${w.bare}.hasFields(${(isOfOneClass ? siblings : [placed]).map((each) => planOf(w, each)).join(", ")})`,
    );
  return { name, slot: placed.field.slot, place: { offset: placed.offset, table } };
}

/** A property's name without the prefix that a #private member has at run time. */
export function stemOf(name: string): string {
  return name.replace(/.*#/, "");
}

function capitalised(name: string): string {
  return stemOf(name).replace(/^./, (first) => first.toUpperCase());
}

export function probesOf({ place }: Field, view: ts.Node): NonNullable<Operation["probes"]> {
  return place ? [{ view, table: place.table }] : [];
}

function siteOf(w: Writer, { name, slot }: Field): string {
  return w.site(`${stemOf(name)}Field`, `${w.bare}.field(${quote(name)}, ${w.slot(slot)})`);
}

// The general paths start in a function of the file's own. The runtime's is shared by all fields, so V8 can learn nothing there.

/** A function of the view or, if its `.value` is fused, of the reference. */
function generalRead(w: Writer, field: Field, view: ts.Node): string {
  const { name, slot, place } = field;
  const site = siteOf(w, field);
  if (!w.isFused(view)) {
    // An instance that is never allocated, such as a temporary vector, is quick to read only where V8 sees the name.
    const member = `view${memberText(name)}`;
    const read = slot.name === "ref" ? `${w.helper("object")}(${member})` : member;
    return w.site(`${stemOf(name)}In`, `(view) => typeof view === "object" ? ${read} : ${site}.in(view)`);
  }
  if (place === undefined) return w.site(`${stemOf(name)}Of`, `${site}.of`);
  // A reference stays an object wherever that very one may be returned.
  const found = `const address = ${w.helper("addressIn")}(${place.table(w)}, reference);`;
  const read = loadText(w, { slot, address: "address", offset: place.offset });
  return w.site(
    `${stemOf(name)}Of`,
    `(reference) => { ${found} return address > 0 ? ${read} : ${site}.of(reference); }`,
  );
}

/** As written, since a cast can make the key that of any member. */
function keyedRead(w: Writer, { slot }: Field): string {
  const member = `${w.helper("boxView")}(view)[key]`;
  return w.site("readByKey", `(view, key) => ${slot.name === "ref" ? `${w.helper("object")}(${member})` : member}`);
}

function keyedWrite(w: Writer, { slot }: Field): string {
  const value = slot.name === "ref" ? `${w.helper("box")}(value)` : "value";
  return w.site("writeByKey", `(view, key, value) => (${w.helper("boxView")}(view)[key] = ${value}, value)`);
}

/** Where a field is in a view that has passed the probe, and the whole test. */
function locate({ slot, picked }: Field, offset: number, { test, address }: Probe): [test: string, place: SlotPlace] {
  return [picked ? `${picked.index} >= 0 && ${test}` : test, { slot, address, offset, index: picked?.index }];
}

function generalWrite(w: Writer, field: Field): string {
  const { name, slot, place } = field;
  const member = `view${memberText(name)}`;
  const write = slot.name === "ref" ? `(${member} = ${w.helper("box")}(value), value)` : `${member} = value`;
  const general = `typeof view === "object" ? ${write} : ${siteOf(w, field)}.set(view, value)`;
  if (place === undefined || slot.name !== "ref")
    return w.site(`set${capitalised(name)}`, `(view, value) => ${general}`);
  const test = `${isNumber("view")} && ${place.table(w)}[${headerOf(w, "view")}]`;
  const store = storeText(w, { slot, address: "view", offset: place.offset }, "value");
  return w.site(`set${capitalised(name)}`, `(view, value) => ${test} ? (${store}, value) : ${general}`);
}

/** For a string whose `length` is all that is wanted: something with that length, which V8 never makes. */
export function lengthReadText(w: Writer, field: Field, view: ts.Node): string {
  const length = (address: string): string => `{ length: ${wordAt(w, { address, offset: LENGTH })} }`;
  return fromString(w, field, view, length, (value) => value);
}

/** For a string that is only compared: its address, or else its value as a hybrid. */
export function stringAddressText(w: Writer, field: Field, view: ts.Node): string {
  const asHybrid = (value: string): string => `${w.helper("object")}(${value})`;
  return fromString(w, field, view, (address) => address, asHybrid);
}

function fromString(
  w: Writer,
  field: Field,
  view: ts.Node,
  ofAddress: (address: string) => string,
  ofValue: (value: string) => string,
): string {
  const { place } = field;
  const general = generalRead(w, field, view);
  if (place === undefined) return ofValue(`${general}(${w.text(view)})`);
  const { steps, test, address, hybrid } = probe(w, view, place.table, w.text(view));
  const text = w.scratch("got");
  const isThere = `${test} && (${text} = ${wordAt(w, { address, offset: place.offset })}) > 0`;
  return w.shortcut(steps, isThere, ofAddress(text), ofValue(`${general}(${hybrid})`));
}

/** `held` is a variable that has the value of `view` already, if one does. */
export function readText(w: Writer, field: Field, view: ts.Node, absences: Absences, held?: string): string {
  const { place, picked } = field;
  const general = picked ? keyedRead(w, field) : generalRead(w, field, view);
  if (place === undefined) return `${general}(${held ?? w.text(view)})`;
  const found: Probe = held ? probeHeld(w, view, place.table, held) : probe(w, view, place.table, w.text(view));
  const way = loading(w, ...locate(field, place.offset, found), absences);
  return w.shortcut(found.steps, ...way, `${general}(${found.hybrid}${picked ? `, ${picked.key}` : ""})`);
}

/** `held` is a variable that has the value of `view` once the `steps` have run. */
export function writeText(
  w: Writer,
  field: Field,
  view: ts.Node,
  held: string,
  value: string,
  ...steps: string[]
): string {
  const { place, picked } = field;
  const given = w.scratch("it");
  const general = picked
    ? `${keyedWrite(w, field)}(${held}, ${picked.key}, ${given})`
    : `${generalWrite(w, field)}(${held}, ${given})`;
  const way = place && storing(w, ...locate(field, place.offset, probeHeld(w, view, place.table, held)), given);
  steps.push(`${given} = ${value}`, ...rereading(w, view, held));
  return way ? w.shortcut(steps, ...way, general) : `(${steps.join(", ")}, ${general})`;
}
