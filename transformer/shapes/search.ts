import type { Part } from "./parts.js";
import type { Shape } from "./shape.js";

export interface Finding {
  /** From the start of the search, such as `.layers[].onDraw`. */
  readonly path: string;
  readonly shape: Shape;
}

/** A part to search. Inside a definition, its parameters stand for arguments that are searched on their own. */
export interface Lead extends Part {
  readonly entersDefinition?: boolean;
}

export interface Question {
  matches(shape: Shape, isInDefinition: boolean): boolean;
  leads(shape: Shape): readonly Lead[];
}

interface Place {
  readonly shape: Shape;
  readonly isInDefinition: boolean;
  readonly step: string;
  readonly parent: Place | undefined;
}

/** Breadth-first search of the shape graph for one question, remembering what it has settled. */
export class Search {
  private readonly outside = new Map<Shape, boolean>();
  private readonly inside = new Map<Shape, boolean>();

  constructor(private readonly question: Question) {}

  holds(shape: Shape): boolean {
    return this.outside.get(shape) ?? this.find(shape, 1).length > 0;
  }

  /** The nearest matches. */
  find(start: Shape, most: number): Finding[] {
    const findings: Finding[] = [];
    if (start.kind === "primitive" || this.outside.get(start) === false) return findings;
    let seenOutside: Set<Shape> | undefined;
    let seenInside: Set<Shape> | undefined;
    const places: Place[] = [{ shape: start, isInDefinition: false, step: "", parent: undefined }];
    for (const place of places) {
      const { shape, isInDefinition } = place;
      if (this.answersFor(place).get(shape) === false) continue;
      if (this.question.matches(shape, isInDefinition)) {
        if (findings.push(this.record(place)) === most) break;
        continue;
      }
      const seen = isInDefinition ? (seenInside ??= new Set()) : (seenOutside ??= new Set());
      if (seen.has(shape)) continue;
      seen.add(shape);
      for (const { shape: part, step, entersDefinition = false } of this.question.leads(shape)) {
        if (part.kind !== "primitive")
          places.push({ shape: part, step, isInDefinition: isInDefinition || entersDefinition, parent: place });
      }
    }
    if (findings.length === 0) for (const place of places) this.answersFor(place).set(place.shape, false);
    return findings;
  }

  private record(match: Place): Finding {
    let path = "";
    for (let place: Place | undefined = match; place !== undefined; place = place.parent) {
      this.answersFor(place).set(place.shape, true);
      path = place.step + path;
    }
    return { path, shape: match.shape };
  }

  private answersFor(place: Place): Map<Shape, boolean> {
    return place.isInDefinition ? this.inside : this.outside;
  }
}
