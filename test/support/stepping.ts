// A copy of the runtime that can be stopped at each place where a real stack overflows or a real thread ends: the
// entry of a function, even a built-in constructor, and the turn of a loop. It also stops before each use of Atomics, where no host would.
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

  stepAfter(made) {
    this.step("call");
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
        if (kind !== "atomic" && !this.isCovered && reached++ === wanted) throw overflow;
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
  const scope = { stepper, Atomics: Object.fromEntries(names.map((name) => [name, stepped(name)])) };
  return { stepper, ...loadRuntimeCopy({ rewrite: addStepsOnce, scope }) };
}

const CONSTRUCTING = /\.(subarray|slice)$/;
const rewritten = new Map();

function addStepsOnce(text, path) {
  if (!rewritten.has(path)) rewritten.set(path, addSteps(text, path));
  return rewritten.get(path);
}

function addSteps(text, path) {
  const file = ts.createSourceFile(path, text, ts.ScriptTarget.ES2022, true, ts.ScriptKind.JS);
  const insertions = [];
  const isProbe = (node) => ts.isCallExpression(node) && /\.requireStack\)$/.test(node.expression.getText());
  const hasProbe = (node) => isProbe(node) || (!ts.isFunctionLike(node) && ts.forEachChild(node, hasProbe));
  (function visit(node) {
    let around;
    if (ts.isFunctionLike(node) && node.body) {
      const { body } = node;
      const [open, close] = hasProbe(body)
        ? ["const wasCovered = stepper.isCovered; try {", "} finally { stepper.isCovered = wasCovered; }"]
        : ["", ""];
      around = ts.isBlock(body)
        ? [body.getStart() + 1, `stepper.step("call");${open}`, body.end - 1, close]
        : [body.getStart(), '(stepper.step("call"), ', body.end, ")"];
    } else if (ts.isIterationStatement(node, false)) {
      around = [node.statement.getStart(), '{ stepper.step("turn"); ', node.statement.end, "}"];
    } else if (
      ts.isNewExpression(node) ||
      (ts.isCallExpression(node) && CONSTRUCTING.test(node.expression.getText()))
    ) {
      around = [node.getStart(), "stepper.stepAfter(", node.end, ")"];
    } else if (isProbe(node)) {
      around = [node.getStart(), "void (", node.end, ", stepper.isCovered = true)"];
    }
    if (around) insertions.push(around.slice(0, 2));
    ts.forEachChild(node, visit);
    if (around) insertions.push(around.slice(2));
  })(file);
  insertions.sort(([a], [b]) => a - b);
  return (
    insertions.map(([at, added], index) => text.slice(insertions[index - 1]?.[0] ?? 0, at) + added).join("") +
    text.slice(insertions.at(-1)?.[0] ?? 0)
  );
}
