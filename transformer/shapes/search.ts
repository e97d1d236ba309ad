import type { Part } from "./parts.js";
import type { Shape } from "./shape.js";

export interface Finding {
  /** From the start of the search, such as `.layers[].onDraw`. */
  readonly path: string;
  readonly shape: Shape;
  /** The way there, from the start itself to `shape`. */
  readonly trail: readonly Part[];
}

/** A part to search. Inside a definition, its parameters stand for arguments that are searched on their own. */
export interface Lead extends Part {
  readonly entersDefinition?: boolean;
}

export interface Question {
  matches(shape: Shape, isInDefinition: boolean): boolean;
  leads(shape: Shape): readonly Lead[];
}

interface Place extends Part {
  readonly isInDefinition: boolean;
  readonly parent: Place | undefined;
}

/** Breadth-first search of the shape graph for one question, remembering what it has settled. */
export class Search {
  private readonly outside = new Map<Shape, boolean>();
  private readonly inside = new Map<Shape, boolean>();

  constructor(private readonly question: Question) {}

  holds(shape: Shape): boolean {
    return this.outside.get(shape) ?? this.search(shape, 1, true).length > 0;
  }

  /** The nearest matches. */
  find(start: Shape, most: number): Finding[] {
    return this.search(start, most, false);
  }

  /** With `mayStopShort`, a shape that is known to lead to a match counts as one. */
  private search(start: Shape, most: number, mayStopShort: boolean): Finding[] {
    const findings: Finding[] = [];
    if (start.kind === "primitive" || this.outside.get(start) === false) return findings;
    let seenOutside: Set<Shape> | undefined;
    let seenInside: Set<Shape> | undefined;
    const places: Place[] = [{ shape: start, isInDefinition: false, step: "", parent: undefined }];
    for (const place of places) {
      const { shape, isInDefinition } = place;
      const known = this.answersFor(place).get(shape);
      if (known === false) continue;
      if ((known && mayStopShort) || this.question.matches(shape, isInDefinition)) {
        if (findings.push(this.record(place)) === most) break;
        continue;
      }
      const seen = isInDefinition ? (seenInside ??= new Set()) : (seenOutside ??= new Set());
      if (seen.has(shape)) continue;
      seen.add(shape);
      for (const { shape: part, step, member, entersDefinition = false } of this.question.leads(shape)) {
        if (part.kind !== "primitive")
          places.push({ shape: part, step, member, isInDefinition: isInDefinition || entersDefinition, parent: place });
      }
    }
    if (findings.length === 0) for (const place of places) this.answersFor(place).set(place.shape, false);
    return findings;
  }

  private record(match: Place): Finding {
    const trail: Part[] = [];
    for (let place: Place | undefined = match; place !== undefined; place = place.parent) {
      this.answersFor(place).set(place.shape, true);
      trail.push(place);
    }
    trail.reverse();
    return { path: trail.map(({ step }) => step).join(""), shape: match.shape, trail };
  }

  private answersFor(place: Place): Map<Shape, boolean> {
    return place.isInDefinition ? this.inside : this.outside;
  }
}
