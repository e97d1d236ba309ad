import { Gc } from "../api/gc.js";
import type { Visitor } from "../api/visitor.js";
import { BigSet } from "../host/big-collections.js";
import { isReadable, type Tracer } from "../references/references.js";
import { holdsAnything, traceFunction, traceHeld } from "./reflect.js";

/** Shallow nesting is traced on the spot, in source order; anything deeper waits in a list. */
const MAX_NESTING = 16;
/** Recording an object as seen, and finding its shape, costs as much as reporting this many fields. */
const STEPS_PER_OBJECT = 24;

/**
 * Walks ordinary objects that hold each other with no `Gc` between them. Each is traced once by each tracer that
 * reaches it, with bounded recursion. What happens at a reference is up to the subclass.
 */
export abstract class Walker implements Visitor {
  /** The work so far, in which each call that a visitor makes is one. */
  steps = 0;
  private seen: BigSet<object> | undefined;
  private seenByTracer: Map<Tracer, BigSet<object>> | undefined;
  private readonly waitingValues: object[] = [];
  private readonly waitingTracers: Tracer[] = [];
  private readonly waitingLeniency: boolean[] = [];
  private nesting = 0;
  /**
   * Set while tracing what no declared type names. A stale reference there, or another heap's, is passed over: its
   * program never asked for it to be traced.
   */
  protected isLenient = false;

  abstract edge(target: Gc<unknown> | null | undefined): void;

  visit(value: unknown): void {
    this.steps++;
    if (!isReadable(value)) return;
    if (typeof value === "function") this.visitFunction(value);
    else if (value instanceof Gc) this.edge(value);
    else if ((this.seen ??= new BigSet()).add(value)) this.enter(value, traceHeld);
  }

  visitWith(value: object, tracer: Tracer): void {
    this.steps++;
    this.seenByTracer ??= new Map();
    let seen = this.seenByTracer.get(tracer);
    if (seen === undefined) this.seenByTracer.set(tracer, (seen = new BigSet()));
    if (seen.add(value)) this.enter(value, tracer);
  }

  /** For a value that may have more than its declared type says. A `Gc`, or an object with a visitor, needs no `tracer`. */
  visitLeniently(value: object, tracer: Tracer | undefined): void {
    if (!isReadable(value)) return;
    const wasLenient = this.isLenient;
    this.isLenient = true;
    if (tracer === undefined || value instanceof Gc) this.visit(value);
    else this.visitWith(value, tracer);
    this.isLenient = wasLenient;
  }

  /** Finishes every walk begun so far. */
  traceWaiting(): void {
    for (let tracer = this.waitingTracers.pop(); tracer !== undefined; tracer = this.waitingTracers.pop()) {
      this.isLenient = this.waitingLeniency.pop() as boolean;
      this.run(this.waitingValues.pop() as object, tracer);
    }
    this.isLenient = false;
  }

  protected forgetSeen(): void {
    this.seen = this.seenByTracer = undefined;
  }

  /** Called for each object that is held with no `Gc`. */
  protected meet?(value: object): void;

  protected run(value: object, tracer: Tracer): void {
    tracer(value as never, this);
  }

  private visitFunction(value: object): void {
    if (holdsAnything(value)) this.visitLeniently(value, traceFunction);
    else this.meet?.(value);
  }

  private enter(value: object, tracer: Tracer): void {
    this.steps += STEPS_PER_OBJECT;
    this.meet?.(value);
    if (this.nesting < MAX_NESTING) {
      this.nesting++;
      this.run(value, tracer);
      this.nesting--;
    } else {
      this.waitingValues.push(value);
      this.waitingTracers.push(tracer);
      this.waitingLeniency.push(this.isLenient);
    }
  }
}

/** Hands each reference to a function, and follows none. */
export class EdgeWalker extends Walker {
  constructor(private readonly report: (target: Gc<unknown>, isUndeclared: boolean) => void) {
    super();
  }

  edge(target: Gc<unknown> | null | undefined): void {
    if (target instanceof Gc) this.report(target, this.isLenient);
    else this.visit(target);
  }
}
