import type ts from "typescript";
import { block, Place, quote } from "../code/code.js";
import { Names } from "../code/names.js";
import type { Facts } from "../shapes/facts.js";
import type { Shape } from "../shapes/shape.js";
import type { SlotPlan } from "../shapes/slots.js";
import type { SharedTracers } from "./shared-tracers.js";
import { type FileContext, TraceWriter } from "./tracing.js";
import { Merger } from "./variants.js";

/** Merging undiscriminated unions can make exponentially many shapes. Past this, the rest go to `visit`. */
const MOST_TRACERS = 5000;

/** The names and the top-level functions that the code generated for one file shares. */
export class FileWriter implements FileContext {
  readonly merger = new Merger();
  readonly names: Names;
  private namespace: string | undefined;
  private readonly tracers = new Map<string, { name: string; arms: readonly Shape[] }>();

  constructor(
    readonly facts: Facts,
    sourceText: string,
  ) {
    this.names = Names.forFile(sourceText);
  }

  get rt(): string {
    return (this.namespace ??= this.names.claim("rt"));
  }

  /** Undefined if no generated code needs the runtime. */
  get importedName(): string | undefined {
    return this.namespace;
  }

  /** Locals that shadow neither the namespace nor `visible`. */
  locals(visible: readonly string[] = []): Names {
    return this.names.forFunction([this.rt, ...visible]);
  }

  slot(slot: SlotPlan): string {
    return slot.name === "choice"
      ? `${this.rt}.choice([${slot.constants.map(quote).join(", ")}])`
      : `${this.rt}.${slot.name}`;
  }

  tracerFor(arms: readonly Shape[], typeName: string | undefined): string | undefined {
    const key = this.merger.keyOf(arms);
    if (!this.tracers.has(key) && this.tracers.size < MOST_TRACERS) {
      this.tracers.set(key, { name: this.names.claim(`trace${typeName ?? "Value"}`, "traceValue"), arms });
    }
    return this.tracers.get(key)?.name;
  }

  /** What each function that has been asked for so far is to trace. */
  get requestedTracers(): (readonly Shape[])[] {
    return [...this.tracers.values()].map(({ arms }) => arms);
  }

  /** Call last: writing one function can ask for more. */
  writeTracers(file: ts.SourceFile, shared: SharedTracers): string[] {
    const functions: string[] = [];
    for (const { name, arms } of this.tracers.values()) {
      const locals = this.locals();
      const value = locals.claim("value");
      const writer = new TraceWriter(this, locals);
      const sharing = shared.find(arms);
      const body =
        sharing === undefined || sharing.owner === file
          ? writer.traceObjects(arms, new Place(value, "", true), false)
          : [`${this.rt}.visitShared(${writer.visitor}, ${value}, ${quote(sharing.key)});`];
      functions.push(block(`function ${name}(${value}, ${writer.visitor})`, body));
      if (sharing?.owner === file) functions.push(`${this.rt}.shareTracer(${quote(sharing.key)}, ${name});`);
    }
    return functions;
  }
}
