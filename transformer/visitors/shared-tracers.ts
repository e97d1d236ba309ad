import { createHash } from "node:crypto";
import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import type { Facts } from "../shapes/facts.js";
import { structuralParts } from "../shapes/parts.js";
import { alternativesOf, type Shape } from "../shapes/shape.js";
import { Merger } from "./variants.js";

/** A visitor for fewer records than this is too small to be worth sharing. */
const FEWEST_RECORDS = 16;

/** Calls `request` for each function that a file's classes and allocations ask for, file by file. */
export type Survey = (request: (file: ts.SourceFile, arms: readonly Shape[]) => void) => void;

/**
 * Gives each large visitor, such as that of a syntax tree, to one of the files that need it. That file registers it
 * with the runtime, where the others look it up. An import would change the order in which modules run.
 */
export class SharedTracers {
  private readonly merger = new Merger();
  private readonly keys = new Map<string, string | undefined>();
  private readonly descriptions = new Map<Shape, string>();
  private owners: Map<string, ts.SourceFile> | undefined;

  constructor(
    private readonly facts: Facts,
    private readonly survey: Survey,
  ) {}

  /** Undefined for a visitor that each file has for itself. */
  find(arms: readonly Shape[]): { key: string; owner: ts.SourceFile } | undefined {
    const key = this.keyOf(arms);
    const owner = key === undefined ? undefined : (this.owners ??= this.findOwners()).get(key);
    return key !== undefined && owner !== undefined ? { key, owner } : undefined;
  }

  private findOwners(): Map<string, ts.SourceFile> {
    const owners = new Map<string, ts.SourceFile>();
    this.survey((file, arms) => {
      const key = this.keyOf(arms);
      const known = key === undefined ? undefined : owners.get(key);
      if (key !== undefined && (known === undefined || file.fileName < known.fileName)) owners.set(key, file);
    });
    return owners;
  }

  /** The same in every build of the same types, and different for any others that the runtime may meet. */
  private keyOf(arms: readonly Shape[]): string | undefined {
    return memo(this.keys, this.merger.keyOf(arms), () => {
      // Until its owner is loaded, a value is traced by run-time shape, which leaves nothing out.
      if (arms.some((arm) => this.facts.ignoresSomething(arm))) return undefined;
      const reached = new Set(arms);
      for (const shape of reached) for (const part of structuralParts(shape)) reached.add(part.shape);
      const records = [...reached].filter((shape) => shape.kind === "record" && this.facts.needsVisit(shape));
      if (records.length < FEWEST_RECORDS) return undefined;
      const wiringOf = (shape: Shape): string =>
        this.describe(shape) +
        structuralParts(shape)
          .map((part) => this.describe(part.shape))
          .join();
      const lines = [
        arms.map(wiringOf).sort(),
        [...reached]
          .filter(({ kind }) => kind !== "union")
          .map(wiringOf)
          .sort(),
      ];
      return hashOf(lines.join("\n"));
    });
  }

  /** What a shape is, without going into its members. */
  private describe(shape: Shape): string {
    return memo(this.descriptions, shape, () => {
      if (shape.kind === "union")
        return hashOf(
          alternativesOf(shape)
            .map((arm) => this.describe(arm))
            .sort()
            .join(),
        );
      const literalOf = (each: Shape): unknown => (each.kind === "primitive" ? each.literal : each.kind);
      const parts = structuralParts(shape).map(({ step, shape: part }) => [step, literalOf(part)]);
      const opening = this.facts.openingOf(shape);
      return JSON.stringify([
        literalOf(shape),
        this.facts.needsVisit(shape),
        opening,
        opening && this.facts.addedKeysOf(shape)?.map(({ name }) => name),
        parts,
      ]);
    });
  }
}

function hashOf(text: string): string {
  return createHash("sha256").update(text).digest("base64url").slice(0, 16);
}
