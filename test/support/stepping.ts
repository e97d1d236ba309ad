// A copy of the runtime that can be stopped at each place where a real stack overflows or a real thread ends: the
// entry of a function, even a built-in one, and the turn of a loop.
import { ts } from "ts-morph";
import { loadRuntimeCopy } from "./runtime-copy.js";

export class Stepper {
  /** How many steps have been taken in this `run`. */
  steps = 0;
  /** Inside a function that has made sure of the stack, where there can be no overflow. */
  isCovered = false;
  onStep = undefined;

  step(kind) {
    this.onStep?.(this.steps++, kind);
  }

  stepAfter(made, kind = "call") {
    this.step(kind);
    return made;
  }

  /** Calls `onStep(number, kind)` at each step of `action`. */
  run(action, onStep = () => {}) {
    Object.assign(this, { steps: 0, isCovered: false, onStep });
    try {
      return action();
    } finally {
      this.onStep = undefined;
    }
  }

  /** Returns whether `action` got as far as that step. */
  overflowAt(wanted, action) {
    const overflow = new RangeError("Maximum call stack size exceeded");
    let reached = 0;
    return (
      this.#catching(overflow, action, (_, kind) => {
        if (kind !== "atomic" && kind !== "sure" && !this.isCovered && reached++ === wanted) throw overflow;
      }) || reached > wanted
    );
  }

  /** As `overflowAt`, but no `catch` or `finally` gets any further. */
  dieAt(wanted, action) {
    return this.dieWhen((number) => number >= wanted, action);
  }

  dieWhen(isDead, action) {
    const death = new Error("The thread has ended.");
    return this.#catching(death, action, (number) => {
      if (isDead(number)) throw death;
    });
  }

  #catching(expected, action, onStep) {
    try {
      this.run(action, onStep);
      return false;
    } catch (error) {
      if (error !== expected && error.cause !== expected) throw error;
      return true;
    }
  }
}

export function loadSteppingCopy() {
  const stepper = new Stepper();
  const stepped =
    (name) =>
    (...args) => (stepper.step("atomic"), Atomics[name](...args));
  const names = Object.getOwnPropertyNames(Atomics);
  const scope = { hasMargin: false, stepper, Atomics: Object.fromEntries(names.map((name) => [name, stepped(name)])) };
  return { stepper, ...loadRuntimeCopy({ rewrite: addStepsOnce, scope }) };
}

const OWNERS = [Array, Map, Set, DataView, Object.getPrototypeOf(Int32Array)].map(({ prototype }) => prototype);
const BUILT_INS = new Set([...OWNERS, Math, Object, Atomics].flatMap((owner) => Object.getOwnPropertyNames(owner)));
/** Each function has its own `hasMargin`. */
const BUILT_IN = 'hasMargin ? "sure" : "built-in"';
const isCallOf = (name, node) => ts.isCallExpression(node) && node.expression.getText() === name;
const rewritten = new Map();

function addStepsOnce(text, path) {
  if (!rewritten.has(path)) rewritten.set(path, addSteps(text, path));
  return rewritten.get(path);
}

function addSteps(text, path) {
  const file = ts.createSourceFile(path, text, ts.ScriptTarget.ES2022, true, ts.ScriptKind.JS);
  const insertions = [];
  const lastArguments = new Set();
  const isProbe = (node) => isCallOf("requireStack", node);
  const hasProbe = (node) => isProbe(node) || (!ts.isFunctionLike(node) && ts.forEachChild(node, hasProbe));
  (function visit(node) {
    let around;
    if (ts.isFunctionLike(node) && node.body) {
      const { body } = node;
      const [open, close] = hasProbe(body)
        ? ["const wasCovered = stepper.isCovered; try {", "} finally { stepper.isCovered = wasCovered; }"]
        : ["", ""];
      around = ts.isBlock(body)
        ? [body.getStart() + 1, `let hasMargin = false; stepper.step("call");${open}`, body.end - 1, close]
        : [body.getStart(), '(stepper.step("call"), ', body.end, ")"];
    } else if (ts.isIterationStatement(node, false)) {
      around = [node.statement.getStart(), '{ stepper.step("turn"); ', node.statement.end, "}"];
    } else if (ts.isNewExpression(node)) {
      around = [node.getStart(), "stepper.stepAfter(", node.end, ")"];
    } else if (isCallOf("requireMargin", node)) {
      around = [node.getStart(), "void (", node.end, ", hasMargin = true)"];
    } else if (ts.isCallExpression(node) && BUILT_INS.has(node.expression.name?.text)) {
      // The step comes after the arguments, and before the call.
      const last = node.arguments.at(-1);
      if (last === undefined) around = [node.getStart(), `(stepper.step(${BUILT_IN}), `, node.end, ")"];
      else lastArguments.add(ts.isSpreadElement(last) ? last.expression : last);
    } else if (isProbe(node)) {
      around = [node.getStart(), "void (", node.end, ", stepper.isCovered = true)"];
    }
    const isLastArgument = lastArguments.has(node);
    if (isLastArgument) insertions.push([node.getStart(), "stepper.stepAfter("]);
    if (around) insertions.push(around.slice(0, 2));
    ts.forEachChild(node, visit);
    if (around) insertions.push(around.slice(2));
    if (isLastArgument) insertions.push([node.end, `, ${BUILT_IN})`]);
  })(file);
  insertions.sort(([a], [b]) => a - b);
  return (
    insertions.map(([at, added], index) => text.slice(insertions[index - 1]?.[0] ?? 0, at) + added).join("") +
    text.slice(insertions.at(-1)?.[0] ?? 0)
  );
}
