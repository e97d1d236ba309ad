import { memberParts, structuralParts } from "./parts.js";
import { type Finding, type Lead, Search } from "./search.js";
import {
  alternativesOf,
  type Definition,
  isNullish,
  type Key,
  type Opening,
  type Shape,
  type WeakCollectionShape,
} from "./shape.js";
import { StoredParameters } from "./stored-parameters.js";

/** The most that one message lists. */
const MOST_OBSTACLES = 5;

/** What places can hold beyond their types. It depends on the whole program, so it is asked only once visitors are wanted. */
export interface Openings {
  openingOf(shape: Shape): Opening | undefined;
  addedKeysOf(collection: Shape): Key[] | undefined;
  /** Whether a record's member of this name, or with none one under its index signature, may be a getter that must not be run. */
  mayBeComputed(name: string | undefined): boolean;
}

/** The questions that checks and generated code ask of shapes. Each is a search, so recursive types need no care. */
export class Facts {
  readonly stored = new StoredParameters();

  private readonly visitedAsDeclared = new Map<Shape, boolean>();

  private readonly possibleGc = new Search({
    matches: (shape, isInDefinition) => this.couldBeGc(shape, isInDefinition),
    leads: (shape) => [...this.heldParts(shape, ["structural"]), ...promisedParts(shape)],
  });

  private readonly unconditionalGc = new Search({
    matches: (shape) => this.couldBeGc(shape, true),
    leads: (shape) => [...this.heldParts(shape, ["structural"]), ...promisedParts(shape)],
  });

  private readonly visibleGc = new Search({
    matches: (shape) => shape.kind === "edge" || (shape.kind === "dynamic" && shape.isView),
    leads: (shape) => this.heldParts(shape, ["structural", "traced", "plain"]),
  });

  private readonly mustBeSeen = new Search({
    matches: (shape) => shape.kind === "instance" && shape.definition.mustBeSeen,
    leads: (shape) => this.heldParts(shape, ["structural", "empty"]),
  });

  private readonly open = new Search({
    matches: (shape) => this.openingOf(shape) !== undefined,
    leads: (shape) => [
      ...this.heldParts(shape, ["structural", "empty"]),
      ...provedParts(shape),
      ...(this.seesClosures ? promisedParts(shape) : []),
    ],
  });

  private readonly references = this.newReferenceSearch(() => undefined);

  private readonly untraceable = new Search({
    matches: (shape) => this.isUntraceable(shape),
    leads: (shape) => this.demandedParts(shape),
  });

  private readonly roots = new Search({
    matches: (shape) => shape.kind === "untraceable" && shape.reason === "root",
    leads: (shape) => (shape.kind === "dynamic" ? memberParts(shape.members) : []).concat(this.demandedParts(shape)),
  });

  private readonly neededByHand = new Search({
    matches: (shape, isInDefinition) =>
      this.visiblyHoldsGc(shape) ||
      (shape.kind === "dynamic"
        ? ["unknown", "any"].includes(shape.name)
        : !this.isUntraceable(shape) && this.couldBeGc(shape, isInDefinition)),
    leads: (shape) => (shape.kind === "dynamic" ? memberParts(shape.members) : this.heldParts(shape, ["structural"])),
  });

  private readonly closed = new Search({
    matches: (shape) => {
      if (shape.kind === "dynamic") return !shape.isView && !["unknown", "any"].includes(shape.name);
      // Inserted roots keep each value that is put into a weak map.
      if (this.seesClosures && shape.kind === "weak-collection" && shape.name === "WeakMap") return false;
      return this.isOutOfSight(shape) && "value" in shape && shape.value !== undefined && this.open.holds(shape.value);
    },
    leads: (shape) => this.demandedParts(shape),
  });

  private readonly edges = new Search({ matches: (shape) => shape.kind === "edge", leads: structuralParts });
  private readonly untyped = new Search({
    matches: (shape) => shape.kind === "dynamic" && ["unknown", "any"].includes(shape.name),
    leads: structuralParts,
  });

  private readonly ignored = new Search({ matches: (shape) => shape.kind === "ignored", leads: structuralParts });

  private readonly vacancies = new Search({
    matches: (shape) =>
      shape.kind !== "union" && structuralParts(shape).some((part) => alternativesOf(part.shape).every(isNullish)),
    leads: structuralParts,
  });

  /** With `seesClosures`, functions, promises and iterators say at run time what they hold. */
  constructor(
    private readonly openings: Openings,
    private readonly seesClosures: boolean,
  ) {}

  openingOf(shape: Shape): Opening | undefined {
    return this.openings.openingOf(shape);
  }

  mayBeComputed(name: string | undefined): boolean {
    return this.openings.mayBeComputed(name);
  }

  addedKeysOf(collection: Shape): Key[] | undefined {
    return this.openings.addedKeysOf(collection);
  }

  /** Whether a value can hold a reference where tracing could find it, given what each type is taken to be open to. */
  newReferenceSearch(openingOf: (shape: Shape) => Opening | undefined): Search {
    return new Search({
      matches: (shape, isInDefinition) =>
        shape.kind === "instance"
          ? shape.definition.tracing === "traced" || shape.definition.mustBeSeen || openingOf(shape) !== undefined
          : (this.couldBeGc(shape, isInDefinition) && !this.isOutOfSight(shape)) || openingOf(shape) !== undefined,
      leads: (shape) => [
        ...this.heldParts(shape, ["structural", "empty", "plain"]),
        ...provedParts(shape),
        ...(this.seesClosures ? promisedParts(shape) : []),
      ],
    });
  }

  /** As `needsVisit`, but a function, a promise and the like count for nothing. */
  canHoldReferences(shape: Shape): boolean {
    return this.references.holds(shape);
  }

  /** Whether the program may put more, in some part of the shape, than that part's type says. */
  holdsOpenType(shape: Shape): boolean {
    return this.open.holds(shape);
  }

  /** Whether a hand-written visitor is wrong to leave this out. What no visitor could trace is its author's affair. */
  mustBeTracedByHand(shape: Shape): boolean {
    return this.neededByHand.holds(shape);
  }

  /** The obstacles that no hand-written visitor gets round: roots, and what lies behind a reference. */
  obstaclesByHand(shape: Shape): Finding[] {
    const behind = this.edges
      .find(shape, MOST_OBSTACLES)
      .flatMap((edge) => this.obstacles(edge.shape).map((finding) => ({ ...finding, path: edge.path + finding.path })));
    return behind.length > 0 ? behind : this.roots.find(shape, 1);
  }

  ignoresSomething(shape: Shape): boolean {
    return !isPlainlyTraceable(shape, 3) && this.ignored.holds(shape);
  }

  /** Whether some member or element can hold nothing but null or undefined. */
  hasVacancy(shape: Shape): boolean {
    return this.vacancies.holds(shape);
  }

  /** The views and the objects with hooks that a value holds with no `Gc` between. */
  inlineObjectsToBeSeen(shape: Shape): Finding[] {
    return isPlainlyTraceable(shape, 3) ? [] : this.mustBeSeen.find(shape, MOST_OBSTACLES);
  }

  /** The interfaces with methods in a shape, and the promises and weak collections that a subtype may be put in. */
  closedParts(shape: Shape): Finding[] {
    return isPlainlyTraceable(shape, 3) ? [] : this.closed.find(shape, MOST_OBSTACLES);
  }

  /** The nearest part of type `any` or `unknown`, outside any class. */
  untypedPart(shape: Shape): Finding | undefined {
    return this.untyped.find(shape, 1)[0];
  }

  holdsWhatMustBeSeen(shape: Shape): boolean {
    return this.mustBeSeen.holds(shape) || this.open.holds(shape);
  }

  /** The type parameters whose arguments must be traceable for the shape to be. */
  parametersIn(shape: Shape): Set<Shape> {
    const reached = new Set([shape]);
    for (const current of reached) {
      for (const lead of this.demandedParts(current)) if (!lead.entersDefinition) reached.add(lead.shape);
    }
    return new Set([...reached].filter(({ kind }) => kind === "parameter"));
  }

  /** Whether a visitor needs code for a value of this shape. */
  needsVisit(shape: Shape): boolean {
    return this.needsVisitAsDeclared(shape) || (shape.kind !== "primitive" && this.open.holds(shape));
  }

  /** The same, if every value had no more than its type says. Errors go by this, so none depends on distant code. */
  needsVisitAsDeclared(shape: Shape): boolean {
    if (shape.kind === "edge" || shape.kind === "primitive") return shape.kind === "edge";
    let answer = this.visitedAsDeclared.get(shape);
    if (answer === undefined) {
      answer = isPlainlyEdge(shape, 3) || this.possibleGc.holds(shape) || this.mustBeSeen.holds(shape);
      this.visitedAsDeclared.set(shape, answer);
    }
    return answer;
  }

  /** Why the shape is not provably empty, if it is not. */
  whyNotEmpty(shape: Shape): Finding | undefined {
    return this.possibleGc.find(shape, 1)[0];
  }

  /** As `whyNotEmpty`, taking every type parameter to be empty. */
  whyNeverEmpty(shape: Shape): Finding | undefined {
    return this.unconditionalGc.find(shape, 1)[0];
  }

  /** Whether the type names a `Gc`, as opposed to leaving room for one. */
  visiblyHoldsGc(shape: Shape): boolean {
    return this.visibleGc.holds(shape);
  }

  /** What stands in the way of tracing the shape, or anything behind its references. */
  obstacles(shape: Shape): Finding[] {
    if (isPlainlyTraceable(shape, 3)) return [];
    const found = this.untraceable.find(shape, MOST_OBSTACLES);
    return found.length > 0 ? found : this.roots.find(shape, 1);
  }

  private couldBeGc(shape: Shape, areParametersEmpty: boolean): boolean {
    if (shape.kind === "parameter") return !shape.isEmpty && !areParametersEmpty;
    if (shape.kind === "instance" && shape.definition.tracing === "traced") return true;
    // A promise is judged by what it gives, which is searched in its turn.
    if (promisedParts(shape).length > 0) return false;
    return shape.kind === "edge" || shape.kind === "dynamic" || this.isSeenClosure(shape) || this.isUntraceable(shape);
  }

  private isOutOfSight(shape: Shape): boolean {
    return (shape.kind === "untraceable" && !this.isSeenClosure(shape)) || shape.kind === "weak-collection";
  }

  private isSeenClosure(shape: Shape): boolean {
    return (
      this.seesClosures &&
      shape.kind === "untraceable" &&
      ["function", "promise", "iterator", "stack"].includes(shape.reason)
    );
  }

  private isUntraceable(shape: Shape): boolean {
    if (this.isSeenClosure(shape)) return false;
    if (shape.kind === "weak-collection") return this.hidesGc(shape);
    if (shape.kind === "untraceable" && shape.value !== undefined) return this.needsVisitAsDeclared(shape.value);
    return shape.kind === "untraceable" || (shape.kind === "instance" && shape.definition.tracing === "plain");
  }

  /** A key cannot be read back, so it matters only if it is itself a reference. */
  hidesGc({ key, value }: WeakCollectionShape): boolean {
    if (key !== undefined && alternativesOf(key).some((arm) => arm.kind === "edge")) return true;
    return value !== undefined && this.visiblyHoldsGc(value);
  }

  private heldParts(shape: Shape, opened: readonly Definition["tracing"][]): Lead[] {
    if (shape.kind !== "instance") return structuralParts(shape);
    const { tracing, contents } = shape.definition;
    const inner = opened.includes(tracing) ? contents : [];
    return [...inner.map((part) => ({ step: "", shape: part, entersDefinition: true })), ...this.stored.partsOf(shape)];
  }

  /** A class answers for its own fields where it is declared, so only its arguments are followed. */
  private demandedParts(shape: Shape): Lead[] {
    if (shape.kind === "edge") return [{ step: ".value", shape: shape.target }];
    if (shape.kind === "dynamic") return shape.stored.map((stored) => ({ step: "[]", shape: stored }));
    return this.heldParts(shape, ["structural"]);
  }
}

function promisedParts(shape: Shape): Lead[] {
  return shape.kind === "untraceable" && shape.value !== undefined ? [{ step: "<result>", shape: shape.value }] : [];
}

function provedParts(shape: Shape): Lead[] {
  return shape.kind === "ignored" && shape.proved !== undefined ? [{ step: "", shape: shape.proved }] : [];
}

/** Most fields that hold a reference hold it within a few steps, and need no search. */
function isPlainlyEdge(shape: Shape, steps: number): boolean {
  if (shape.kind === "edge" || steps === 0) return shape.kind === "edge";
  if (shape.kind === "union") return shape.arms.some((arm) => isPlainlyEdge(arm, steps - 1));
  if (shape.kind === "record") return shape.members.some((member) => isPlainlyEdge(member.shape, steps - 1));
  if (shape.kind === "map") return isPlainlyEdge(shape.value, steps - 1);
  return shape.kind === "array" && isPlainlyEdge(shape.element, steps - 1);
}

/** The same for obstacles: a class that is traced answers for its own fields. */
function isPlainlyTraceable(shape: Shape, steps: number): boolean {
  if (shape.kind === "primitive") return true;
  if (shape.kind === "edge") {
    const { target } = shape;
    return target.kind === "instance" && target.definition.tracing === "traced" && target.args.length === 0;
  }
  if (steps === 0) return false;
  const isPlain = (part: Shape): boolean => isPlainlyTraceable(part, steps - 1);
  if (shape.kind === "union") return shape.arms.every(isPlain);
  if (shape.kind === "map") return isPlain(shape.key) && isPlain(shape.value);
  if (shape.kind === "array") return isPlain(shape.element);
  const isClosedRecord = shape.kind === "record" && !shape.stringIndex && !shape.symbolIndex;
  return isClosedRecord && shape.members.every((member) => isPlain(member.shape));
}
