import type ts from "typescript";
import { Code, type Reporter } from "../compiler/diagnostics.js";
import type { Demands } from "../reading/demands.js";
import type { Reading } from "../reading/reading.js";
import { MAX_TYPE_DEPTH } from "../reading/shape-reader.js";
import type { Finding } from "../shapes/search.js";
import type { Shape } from "../shapes/shape.js";
import type { HeapContents } from "../subtypes/heap-contents.js";
import type { Subtypes } from "../subtypes/subtypes.js";
import { howToTrace } from "./fixes.js";
import { deriveOnObstacles, ignoreField } from "./quick-fixes.js";

export interface Checking {
  readonly reading: Reading;
  readonly subtypes: Subtypes;
  readonly heapContents: HeapContents;
  readonly demands: Demands;
  readonly report: Reporter;
}

/** The path to a value, such as `Scene.layers`, and where to report it. */
export interface Subject {
  readonly path: string;
  readonly location: ts.Node;
}

const LONGEST_PATH = 160;

/** Reports, as one error, what keeps `shape` from being traced. Returns whether there was nothing. */
export function requireTraceable(
  { reading, report }: Checking,
  subject: Subject,
  shape: Shape,
  obstacles: readonly Finding[] = reading.facts.obstacles(shape),
): boolean {
  const [first, ...others] = obstacles;
  if (first === undefined) return true;
  const path = pathOf(subject, first);
  const reason = first.shape.kind === "untraceable" ? first.shape.reason : undefined;
  const also = others.map((other) => `Nor can '${pathOf(subject, other)}' be traced: ${whyHidden(other.shape)}.`);
  if (reason === "root") {
    report.error(
      subject.location,
      Code.RootInHeap,
      `Cannot store a Root in '${path}': a root inside the heap keeps its target alive for ever, even in a dead cycle.`,
      "Store its Gc instead: a traced field keeps the target alive for as long as its owner lives.",
      ...also,
    );
  } else if (reason === "too-deep") {
    reportTooDeep(report, subject);
  } else {
    const message = `Cannot trace '${path}': ${whyHidden(first.shape)}.`;
    report.error(subject.location, Code.Untraceable, message, howToTrace(reading, first, path), ...also);
    report.offer(() => [...deriveOnObstacles(reading, obstacles), ...ignoreField(reading, subject.location, shape)]);
  }
  return false;
}

/** `claim` is what requires the emptiness. */
export function reportNotEmpty(
  { report }: Checking,
  subject: Subject,
  finding: Finding,
  claim: string,
  fix: string,
): void {
  if (finding.shape.kind === "untraceable" && finding.shape.reason === "too-deep")
    return reportTooDeep(report, subject);
  const message = `'${pathOf(subject, finding)}' is not empty, as ${claim} requires: ${whyNotEmpty(finding.shape)}.`;
  const specific = howToEmpty(finding.shape);
  const advice = specific && fix ? `${specific} Or: ${fix}` : specific || fix || "Use a type that holds no Gc.";
  report.error(subject.location, Code.NotEmpty, message, advice);
}

function reportTooDeep(report: Reporter, { location, path }: Subject): void {
  report.error(
    location,
    Code.TooDeep,
    `Cannot analyse '${path}': its type nests more than ${MAX_TYPE_DEPTH} levels deep.`,
    "Give an inner part a name with an interface or a class, or mark the field with @ignore or Ignored<...>.",
  );
}

function pathOf(subject: Subject, finding: Finding): string {
  const path = subject.path + finding.path;
  return path.length > LONGEST_PATH ? `${path.slice(0, LONGEST_PATH / 2)} ... ${path.slice(-LONGEST_PATH / 2)}` : path;
}

function whyHidden(shape: Shape): string {
  if (shape.kind === "instance")
    return `the class ${shape.definition.name} neither derives Trace nor has a [trace] method`;
  if (shape.kind === "weak-collection") return `nothing can look inside a native ${shape.name} for its Gc`;
  if (shape.kind !== "untraceable") return "it can hide a Gc";
  switch (shape.reason) {
    case "function":
      return "a function can capture a Gc out of sight";
    case "promise":
      return "a promise can hold a Gc out of sight";
    case "iterator":
      return "an iterator can hold a Gc out of sight";
    case "root":
      return "it is a Root";
    default:
      return `the built-in class ${shape.name} can hold a Gc out of sight`;
  }
}

function whyNotEmpty(shape: Shape): string {
  if (shape.kind === "edge") return "it is a Gc";
  if (shape.kind === "parameter") return `the type parameter ${shape.name} could stand for a Gc`;
  if (shape.kind === "dynamic")
    return shape.isView ? "it is a view of a heap object" : `a value of type ${shape.name} could hold a Gc`;
  if (shape.kind === "instance" && shape.definition.tracing === "traced") {
    return `${shape.definition.name} is traced, so it or a subclass can hold a Gc`;
  }
  return whyHidden(shape);
}

function howToEmpty(shape: Shape): string {
  if (shape.kind === "parameter") return `Bound it with '${shape.name} extends EmptyTrace'.`;
  return shape.kind === "instance" ? `If ${shape.definition.name} holds no Gc, derive EmptyTrace on it.` : "";
}
