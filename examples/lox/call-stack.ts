import { derive, type Gc, type Heap, Trace } from "derive-trace";
import { type Closure, RuntimeError, Upvalue, type Value } from "./objects.js";

const MOST_FRAMES = 20_000;
const LONGEST_TRACE = 20;

export interface Frame {
  readonly closure: Gc<Closure>;
  /** Where its slot 0 is on the stack. */
  readonly base: number;
  /** The next instruction. */
  position: number;
}

/** The values and frames of the running program, and the upvalues that point into them. */
@derive(Trace)
export class CallStack {
  readonly values: Value[] = [];
  readonly frames: Frame[] = [];
  /** By rising slot. */
  private readonly open: Gc<Upvalue>[] = [];

  peek(distance = 0): Value {
    return this.values[this.values.length - 1 - distance];
  }

  pop(): Value {
    return this.values.pop() ?? null;
  }

  /** Replaces the top `count` values with one. */
  replace(count: number, result: Value): void {
    while (count-- > 0) this.values.pop();
    this.values.push(result);
  }

  enter(closure: Gc<Closure>, argumentCount: number): void {
    requireArity(closure.value.code.value.arity, argumentCount);
    if (this.frames.length === MOST_FRAMES) throw new RuntimeError("Stack overflow.");
    this.frames.push({ closure, base: this.values.length - 1 - argumentCount, position: 0 });
  }

  leave({ base }: Frame): void {
    this.closeFrom(base);
    this.frames.pop();
    this.replace(this.values.length - base, this.peek());
  }

  capture(heap: Heap, slot: number): Gc<Upvalue> {
    const below = this.open.findLastIndex((upvalue) => upvalue.value.slot <= slot);
    if (below >= 0 && this.open[below].value.slot === slot) return this.open[below];
    const upvalue = heap.alloc(new Upvalue(slot));
    this.open.splice(below + 1, 0, upvalue);
    return upvalue;
  }

  closeFrom(slot: number): void {
    for (let last = this.open.at(-1)?.value; last && last.slot >= slot; last = this.open.at(-1)?.value) {
      last.closed = this.values[last.slot];
      last.isOpen = false;
      this.open.pop();
    }
  }

  read({ value: upvalue }: Gc<Upvalue>): Value {
    return upvalue.isOpen ? this.values[upvalue.slot] : upvalue.closed;
  }

  write({ value: upvalue }: Gc<Upvalue>, value: Value): void {
    if (upvalue.isOpen) this.values[upvalue.slot] = value;
    else upvalue.closed = value;
  }

  /** Innermost first. */
  trace(): string[] {
    const lines = this.frames.toReversed().map(({ closure, position }) => {
      const { name, lines } = closure.value.code.value;
      return `[line ${lines[Math.max(0, position / 2 - 1)]}] in ${name === undefined ? "script" : `${name}()`}`;
    });
    const hidden = lines.length - LONGEST_TRACE;
    return hidden > 1 ? lines.toSpliced(LONGEST_TRACE / 2, hidden, `... ${hidden} more calls`) : lines;
  }
}

export function requireArity(arity: number, argumentCount: number): void {
  if (arity !== argumentCount) throw new RuntimeError(`Expected ${arity} arguments but got ${argumentCount}.`);
}
