import { arenaOfAllocator } from "../../allocation/arena-allocator.js";
import type { Class } from "../../api/annotations.js";
import { definedPackedClass } from "../../packed/classes.js";
import { type PackedType, typesOf } from "../../packed/type.js";
import type { Arena, Binding } from "../../references/arena.js";
import { PackedRef } from "../../references/references.js";
import { pinnedIn } from "../../references/view.js";
import { Header, journal } from "./objects.js";

/** What a copy was compiled for: the name of a class or a container, its size in words, and the fields that it uses. */
export type ClassPlan = readonly [
  name: string,
  words: number,
  fields: readonly (readonly [name: string, slot: string, offset: number])[],
  /** Where the layout is not enough: the copy runs this class's methods, or allocates it. */
  exactly?: Class,
  isAllocated?: boolean,
];

/** A copy that keeps giving up has met data that it was not compiled for, and is no longer tried. */
const MOST_ABORTS = 8;

let nextRegion = 0;

/** The way into the copy of one function or loop. */
export class Region {
  private readonly index = nextRegion++;
  private aborts = 0;

  constructor(
    private readonly mutates: boolean,
    private readonly describe: () => readonly ClassPlan[],
  ) {}

  /** `source` is a heap, or a reference or a view into one. Undefined means that the original must run. */
  enter(source: unknown): Binding | undefined {
    if (this.aborts >= MOST_ABORTS) return undefined;
    const arena = source instanceof PackedRef ? source.arena : (arenaOfAllocator(source) ?? pinnedIn(source)?.arena);
    if (arena === undefined) return undefined;
    let binding = arena.bindings[this.index];
    if (binding?.knownTypes !== arena.types.length) binding = arena.bindings[this.index] = this.bind(arena);
    if (!this.mutates) return binding;
    if (arena.marker.isActive || arena.epoch < arena.writableFrom) return undefined;
    journal.begin(arena);
    return binding;
  }

  /** Keeps the copy's effects. */
  commit(): void {
    if (this.mutates) journal.clear();
  }

  /** With no binding, it was the way in that threw: a class or a variable may not be defined yet. */
  abort(binding: Binding | undefined): void {
    this.aborts++;
    if (this.mutates && binding !== undefined) journal.undo(binding.arena);
  }

  private bind(arena: Arena): Binding {
    const headers = this.describe().map((plan) => {
      const [, , fields, exactly, isAllocated] = plan;
      const packedClass = exactly && definedPackedClass(exactly);
      const type = exactly ? packedClass?.type : typesOf(arena).find((each) => fits(each, plan));
      const canAllocate = packedClass?.hasHooks === false && packedClass.fields.length === fields.length;
      return type && fits(type, plan) && (!isAllocated || canAllocate) ? arena.headerOf(type) : Header.None;
    });
    return { arena, headers, knownTypes: arena.types.length };
  }
}

/** The layout is the runtime's to choose, so the one that the copy assumes is checked. */
function fits({ form, name, words }: PackedType, [plannedName, plannedWords, fields]: ClassPlan): boolean {
  if (name !== plannedName || words !== plannedWords) return false;
  if (form.kind !== "class") return form.kind === "array" || form.kind === "vec";
  return fields.every(([field, slot, offset]) =>
    form.packedClass.fields.some((each) => each.name === field && each.slot.name === slot && each.offset === offset),
  );
}
