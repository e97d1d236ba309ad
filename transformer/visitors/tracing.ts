import { block, control, indent, isPlainName, Place, quote, type Statements } from "../code/code.js";
import { type Names, singular } from "../code/names.js";
import { memo } from "../compiler/compiler.js";
import type { Facts } from "../shapes/facts.js";
import { structuralParts } from "../shapes/parts.js";
import {
  alternativesOf,
  isNullish,
  type Literal,
  type MapShape,
  type Key,
  type Opening,
  type RecordShape,
  type Shape,
} from "../shapes/shape.js";
import { discriminate, hollow, type Merger } from "./variants.js";

/** A type that would unfold to more parts than this gets a function of its own. A recursive one always would. */
const MOST_INLINE_PARTS = 48;

const COLLECTIONS: readonly Shape["kind"][] = ["array", "tuple", "map", "set"];

/** What the functions generated for one file share. */
export interface FileContext {
  readonly facts: Facts;
  readonly merger: Merger;
  /** The name of the ABI module's namespace. */
  readonly rt: string;
  /** The name of a function that traces an object of one of these shapes, if the file has room for another. */
  tracerFor(arms: readonly Shape[], name: string | undefined): string | undefined;
}

/** Writes the body of one visitor. */
export class TraceWriter {
  readonly visitor: string;
  private readonly enclosing = new Set<Shape>();

  constructor(
    private readonly file: FileContext,
    private readonly locals: Names,
  ) {
    this.visitor = locals.claim("visitor");
  }

  trace(shape: Shape, place: Place): Statements {
    if (!this.file.facts.needsVisit(shape)) return [];
    if (shape.kind === "ignored") return [this.beyond("members", place)];
    const arms = alternativesOf(shape);
    const objects = arms.filter((arm) => arm.kind !== "primitive");
    const mayBePrimitive = arms.some((arm) => arm.kind === "primitive" && !isNullish(arm));
    if (objects.every((arm) => arm.kind === "edge") && !mayBePrimitive) return [this.edge(place)];
    if (this.needsOwnFunction(objects)) {
      const tracer = this.file.tracerFor(objects, nameOf(shape, objects));
      return [
        tracer === undefined
          ? this.visit(place)
          : `${this.file.rt}.visitWith(${this.visitor}, ${place.text}, ${tracer});`,
      ];
    }
    return this.traceObjects(objects, place, mayBePrimitive);
  }

  /** Traces a value that is one of `arms`, none of them primitive, without going through a function for them. */
  traceObjects(arms: readonly Shape[], place: Place, mayBePrimitive: boolean): Statements {
    if (this.isBestVisited(arms)) return [this.visit(place)];
    const added = arms.filter((arm) => !this.enclosing.has(arm));
    for (const arm of added) this.enclosing.add(arm);
    const [only] = arms;
    const code =
      only && arms.length === 1 && !mayBePrimitive ? this.traceOne(only, place) : this.traceAlternatives(arms, place);
    for (const arm of added) this.enclosing.delete(arm);
    // A class's own elements have no other visitor than the one being written.
    return place.text === "this" ? code : [...code, ...this.traceSubtypes(arms, place)];
  }

  /** Traces all that a value turns out to have, if the program can put a subtype of one of `arms` there. */
  private traceSubtypes(arms: readonly Shape[], place: Place): Statements {
    const { facts } = this.file;
    const openings = arms.map((arm) => facts.openingOf(arm));
    if (openings.every((opening) => opening === undefined)) return [];
    const open = arms.filter((_, index) => openings[index] === "members");
    // Reflection over a collection would go through all its elements again.
    const keys = open.map((arm) => (COLLECTIONS.includes(arm.kind) ? facts.addedKeysOf(arm) : undefined));
    if (keys.length > 0 && keys.every((each) => each !== undefined)) return this.traceAddedMembers(keys.flat(), place);
    // Reflection can leave out a member, but cannot tell an ignored element or variant from the others.
    const canReflect = arms.every((arm) => arm.kind === "record" || !facts.ignoresSomething(arm));
    return [this.beyond(openings.includes("members") && canReflect ? "members" : "instance", place, arms)];
  }

  private traceAddedMembers(keys: readonly Key[], place: Place): Statements {
    const names = new Set(keys.filter(({ keyKind }) => keyKind === "string").map(({ name }) => quote(name)));
    return [`${this.file.rt}.visitAdded(${this.visitor}, ${place.text}, [${[...names].sort().join(", ")}]);`];
  }

  private beyond(opening: Opening, place: Place, arms: readonly Shape[] = []): string {
    const { rt, facts } = this.file;
    if (opening === "instance") return `${rt}.visitInstance(${this.visitor}, ${place.text});`;
    const members = arms.flatMap((arm) => (arm.kind === "record" ? arm.members : []));
    const names = new Set(members.filter(({ shape }) => facts.ignoresSomething(shape)).map(({ name }) => quote(name)));
    return `${rt}.visitRest(${this.visitor}, ${place.text}${names.size > 0 ? `, [${[...names].sort().join(", ")}]` : ""});`;
  }

  private traceOne(shape: Shape, place: Place): Statements {
    switch (shape.kind) {
      case "edge":
        return [this.edge(place)];
      case "array":
        return this.traceArray(shape.element, place);
      case "set":
        return this.loop(singular(place.label), place, shape.element);
      case "tuple":
        return shape.elements.flatMap((element, index) => this.trace(element, place.index(String(index), "")));
      case "map":
        return this.traceMap(shape, place);
      case "record":
        return this.traceRecordOnce(shape, place);
      case "intersection":
        return [...new Set(shape.parts.flatMap((part) => this.trace(part, place)))];
      case "empty":
        return [];
      default:
        return [this.visit(place)];
    }
  }

  /** By index, which is a tenth faster than `for...of` on short arrays. */
  private traceArray(element: Shape, place: Place): Statements {
    return this.locals.withinAll(
      ["i", isPlainName(place.text) ? "items" : localFor(place.label, "items")],
      ([index, items]) => {
        const body = this.trace(element, new Place(`${items}[${index}]`, singular(place.label)));
        const start = `let ${index} = 0, ${items} = ${this.file.rt}.elements(${place.text})`;
        return body.length > 0
          ? [control(place.guarded(`for (${start}; ${index} < ${items}.length; ${index}++)`), body)]
          : [];
      },
    );
  }

  /** Takes a nested record apart in one step, where several members would each find their way to it again. */
  private traceRecordOnce(record: RecordShape, place: Place): Statements {
    const { members, stringIndex, symbolIndex } = record;
    const { facts } = this.file;
    const visited = members.filter(({ shape }) => facts.needsVisit(shape));
    const isSimple =
      !stringIndex &&
      !symbolIndex &&
      visited.every(({ name, keyKind }) => keyKind === "string" && isPlainName(name) && !facts.mayBeComputed(name));
    if (place.isPresent || visited.length < 2 || !isSimple) return this.traceRecord(record, place);
    return this.locals.withinAll(
      visited.map(({ name }) => localFor(name, "member")),
      (locals) => {
        const pattern = visited.map(({ name }, index) => (name === locals[index] ? name : `${name}: ${locals[index]}`));
        return [
          block(place.guarded("").trimEnd(), [
            `const { ${pattern.join(", ")} } = ${place.text};`,
            ...visited.flatMap(({ name, shape }, index) => this.trace(shape, new Place(locals[index] as string, name))),
          ]),
        ];
      },
    );
  }

  private traceMap({ key, value }: MapShape, place: Place): Statements {
    const { facts } = this.file;
    if (!facts.needsVisit(key)) return this.loop("value", place, value, "values");
    if (!facts.needsVisit(value)) return this.loop("key", place, key, "keys");
    return this.locals.within("key", (keyName) =>
      this.locals.within("value", (valueName) => {
        const body = [...this.trace(key, new Place(keyName, "")), ...this.trace(value, new Place(valueName, ""))];
        return [control(place.loopHead(`[${keyName}, ${valueName}]`), body)];
      }),
    );
  }

  private traceRecord({ members, stringIndex, symbolIndex }: RecordShape, place: Place): Statements {
    const { rt, merger, facts } = this.file;
    const named = members.filter(({ keyKind }) => keyKind === "string");
    const code = named.flatMap(({ name, shape }) => this.traceMember(name, shape, place));
    if (stringIndex !== undefined) {
      const except = named.length > 0 ? `, [${named.map(({ name }) => quote(name)).join(", ")}]` : "";
      const values = facts.mayBeComputed(undefined) ? `storedValues(${this.visitor}, ` : "values(";
      code.push(...this.loop("value", new Place(`${rt}.${values}${place.text}${except})`, "", true), stringIndex));
    }
    // The symbols themselves may be out of scope here, so all of an object's are read, and each value is tested.
    const bySymbol = members.filter(({ keyKind }) => keyKind === "symbol").map(({ shape }) => shape);
    const symbolValues = merger.union([...bySymbol, symbolIndex, undefined]);
    return [...code, ...this.loop("value", new Place(`${rt}.symbolValues(${place.text})`, "", true), symbolValues)];
  }

  private traceMember(name: string, shape: Shape, record: Place): Statements {
    const { rt, facts } = this.file;
    if (!facts.needsVisit(shape) || !facts.mayBeComputed(name)) return this.trace(shape, record.property(name));
    return this.locals.within("stored", (local) => [
      block("", [
        `const ${local} = ${rt}.stored(${this.visitor}, ${record.text}, ${quote(name)});`,
        ...this.trace(shape, new Place(local, name)),
      ]),
    ]);
  }

  /** One branch for each kind of object that a run-time test can tell from the others. */
  private traceAlternatives(written: readonly Shape[], place: Place): Statements {
    const { rt, merger, facts } = this.file;
    const arms = written.flatMap((arm) =>
      arm.kind === "ignored" ? alternativesOf(arm.inner ?? arm).map(hollow) : [arm],
    );
    const kinds = new Set(
      written
        .flatMap((arm) => (arm.kind === "ignored" && arm.inner ? alternativesOf(arm.inner) : [arm]))
        .map(({ kind }) => kind),
    );
    const lists = arms.filter((arm) => arm.kind === "array" || arm.kind === "tuple");
    const maps = arms.filter((arm) => arm.kind === "map");
    const sets = arms.filter((arm) => arm.kind === "set");
    const here = place.present;
    const traceIf = (shape: Shape): Statements => (facts.needsVisit(shape) ? this.traceOne(shape, here) : []);
    const liveOf = (kind: Shape["kind"]): Shape[] =>
      arms.filter((arm) => arm.kind === kind && facts.needsVisit(arm)).slice(0, 1);

    const branches: [test: string, body: Statements][] = [];
    if (kinds.has("edge")) branches.push(["isGc", liveOf("edge").flatMap(traceIf)]);
    if (kinds.has("instance")) branches.push(["isTraceable", liveOf("instance").flatMap(traceIf)]);
    if (lists.length > 0) branches.push(["isArray", traceIf(merger.lists(lists))]);
    if (sets.length > 0)
      branches.push(["isSet", traceIf({ kind: "set", element: merger.union(sets.map((set) => set.element)) })]);
    if (maps.length > 0) {
      const [key, value] = [merger.union(maps.map((map) => map.key)), merger.union(maps.map((map) => map.value))];
      branches.push(["isMap", traceIf({ kind: "map", key, value })]);
    }

    const test = (name: string): string => `${rt}.${name}(${place.text})`;
    const chain = branches
      .filter(([, body]) => body.length > 0)
      .map(([name, body]) => control(`if (${test(name)})`, body));
    const isOpen = arms.some((arm) => arm.kind === "empty" || (arm.kind === "instance" && !facts.needsVisit(arm)));
    const forRecords = this.traceRecords(
      arms.filter((arm) => arm.kind === "record"),
      here,
      isOpen,
    );
    if (forRecords.length > 0) {
      // An object with a visitor may be standing for one of the records, even where no class has anything to trace.
      const idle = branches.filter(([name, body]) => body.length === 0 && name !== "isTraceable");
      const exclusions = idle.map(([name]) => `!${test(name)}`);
      const tests = [...(place.isPresent ? [] : [test("isObject")]), ...exclusions];
      if (tests.length === 0 && chain.length === 0) return forRecords;
      chain.push(control(tests.length > 0 ? `if (${tests.join(" && ")})` : "", forRecords).trimStart());
    }
    return chain.length > 0 ? [chain.join("\nelse ")] : [];
  }

  private traceRecords(records: readonly RecordShape[], place: Place, isOpen: boolean): Statements {
    const { merger, facts } = this.file;
    if (!records.some((record) => facts.needsVisit(record))) return [];
    const split = discriminate(records);
    if (split === undefined) return this.traceRecord(merger.records(records, isOpen), place);
    const valuesByBody = new Map<string, Literal[]>();
    let lastBody: Statements = [];
    for (const variant of split.variants) {
      lastBody = this.traceRecords(variant.records, place, false);
      memo(valuesByBody, indent([...lastBody, "break;"]).trimEnd(), () => []).push(...variant.values);
    }
    if (valuesByBody.size === 1) return lastBody;
    const cases = [...valuesByBody].map(
      ([body, values]) => `${values.map((value) => `case ${quote(value)}:`).join("\n")}\n${body}`,
    );
    // The discriminant may be missing, as under `Partial`, or be several flags at once.
    const otherwise = `default:\n${indent([this.beyond("members", place, records)]).trimEnd()}`;
    return [block(`switch (${place.property(split.name).text})`, [...cases, otherwise])];
  }

  private loop(variable: string, iterable: Place, element: Shape, method?: string): Statements {
    return this.locals.within(variable, (name) => {
      const body = this.trace(element, new Place(name, name));
      return body.length > 0 ? [control(iterable.loopHead(name, method), body)] : [];
    });
  }

  /** Whether `visit` does all that specialised code could, or the only thing that is sure to be right. */
  private isBestVisited(arms: readonly Shape[]): boolean {
    const { facts } = this.file;
    const live = arms.filter((arm) => arm.kind !== "empty" && facts.needsVisit(arm));
    const hasUnknownForm = (arm: Shape): boolean =>
      arm.kind === "instance"
        ? arm.definition.tracing !== "traced"
        : !["edge", "array", "tuple", "set", "map", "record"].includes(arm.kind);
    if (arms.length === 1 && live[0]?.kind === "intersection") return false;
    if (live.some(hasUnknownForm)) return true;
    return (
      live.some((arm) => arm.kind === "instance") &&
      arms.every((arm) => ["edge", "instance", "empty"].includes(arm.kind))
    );
  }

  private needsOwnFunction(arms: readonly Shape[]): boolean {
    if (this.isBestVisited(arms)) return false;
    if (arms.some((arm) => this.enclosing.has(arm) && structuralParts(arm).length > 0)) return true;
    if (arms.length === 1 && arms[0]?.kind !== "record") return false;
    const parts = [...arms];
    for (const part of parts) {
      if (parts.length > MOST_INLINE_PARTS) return true;
      parts.push(
        ...structuralParts(part)
          .map(({ shape }) => shape)
          .filter((shape) => this.file.facts.needsVisit(shape)),
      );
    }
    return false;
  }

  private edge(place: Place): string {
    return `${this.visitor}.edge(${place.text});`;
  }

  private visit(place: Place): string {
    return `${this.visitor}.visit(${place.text});`;
  }
}

/** A tracer may get its name while this variable is in scope, and must not be shadowed by it. */
function localFor(label: string, fallback: string): string {
  return label === "" || label.startsWith("trace") ? fallback : label;
}

function nameOf(shape: Shape, objects: readonly Shape[]): string | undefined {
  const [only] = objects;
  if (objects.length === 1 && only?.kind === "record") return only.name;
  return shape.kind === "union" ? shape.name : undefined;
}
