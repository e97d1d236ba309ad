import { derive, Gc, type Heap, OutOfMemoryError, Trace } from "derive-trace";
import { CallStack, type Frame, requireArity } from "./call-stack.js";
import { Names } from "./names.js";
import {
  areEqual,
  BoundMethod,
  Closure,
  Instance,
  isTruthy,
  LoxClass,
  LoxString,
  type Name,
  Native,
  RuntimeError,
  show,
  type Value,
} from "./objects.js";
import { Op } from "./opcodes.js";

/**
 * The interpreter, which holds all that a program can reach. Its instructions keep their operands on the stack
 * until they have allocated all that they need, so one that runs out of memory can be tried again.
 */
@derive(Trace)
export class Machine {
  readonly stack = new CallStack();
  readonly names = new Names();
  readonly globals = new Map<Name, Value>();
  private readonly initializer = this.names.numberOf("init");

  constructor(
    readonly heap: Heap,
    private readonly print: (line: string) => void,
  ) {}

  /** Calls `callee` with no arguments, and runs it to its end. */
  run(callee: Value): void {
    const { frames, values } = this.stack;
    const depth = frames.length;
    values.push(callee);
    this.call(0);
    while (frames.length > depth) {
      const frame = frames[frames.length - 1];
      const { code } = frame.closure.value.code.value;
      const op = code[frame.position];
      const operand = code[frame.position + 1];
      frame.position += 2;
      if (!this.step(frame, op, operand)) this.allocatingStep(frame, op, operand);
    }
    values.pop();
  }

  /** Runs an instruction that cannot allocate. Returns false for any other. */
  private step(frame: Frame, op: Op, operand: number): boolean {
    const { stack } = this;
    const { values } = stack;
    switch (op) {
      case Op.Constant:
        values.push(frame.closure.value.code.value.constants[operand]);
        break;
      case Op.CloseUpvalue:
        stack.closeFrom(values.length - 1);
        values.pop();
        break;
      case Op.Pop:
        values.pop();
        break;
      case Op.GetLocal:
        values.push(values[frame.base + operand]);
        break;
      case Op.SetLocal:
        values[frame.base + operand] = stack.peek();
        break;
      case Op.GetUpvalue:
        values.push(stack.read(frame.closure.value.upvalues[operand]));
        break;
      case Op.SetUpvalue:
        stack.write(frame.closure.value.upvalues[operand], stack.peek());
        break;
      case Op.DefineGlobal:
        this.globals.set(operand, stack.pop());
        break;
      case Op.GetGlobal:
        values.push(this.global(operand));
        break;
      case Op.SetGlobal:
        this.global(operand);
        this.globals.set(operand, stack.peek());
        break;
      case Op.Equal:
        values.push(areEqual(stack.pop(), stack.pop()));
        break;
      case Op.Not:
        values.push(!isTruthy(stack.pop()));
        break;
      case Op.Negate: {
        const value = stack.pop();
        if (typeof value !== "number") throw new RuntimeError("Operand must be a number.");
        values.push(-value);
        break;
      }
      case Op.Print:
        this.print(show(stack.pop()));
        break;
      case Op.Jump:
        frame.position = operand;
        break;
      case Op.JumpIfFalse:
      case Op.JumpIfTrue:
        if (isTruthy(stack.peek()) === (op === Op.JumpIfTrue)) frame.position = operand;
        break;
      case Op.Return:
        stack.leave(frame);
        break;
      case Op.Inherit:
      case Op.Method:
        this.addMethods(op, operand);
        break;
      case Op.Call: {
        const callee = stack.peek(operand);
        if (!Gc.is(callee, Closure)) return false;
        stack.enter(callee, operand);
        break;
      }
      default:
        return op >= Op.Less && op <= Op.Divide && this.arithmetic(op);
    }
    return true;
  }

  /** The one place where the heap collects unasked. */
  private allocatingStep(frame: Frame, op: Op, operand: number): void {
    try {
      this.allocate(frame, op, operand);
    } catch (error) {
      // What a native has run is still on the stack, and has had its second try.
      if (!(error instanceof OutOfMemoryError) || this.stack.frames.at(-1) !== frame) throw error;
      this.heap.collect();
      this.allocate(frame, op, operand);
    }
    this.heap.safepoint();
  }

  private allocate(frame: Frame, op: Op, operand: number): void {
    const { stack, heap } = this;
    switch (op) {
      case Op.Add:
        return this.concatenate();
      case Op.Call:
        return this.call(operand);
      case Op.GetProperty:
        return this.getProperty(operand);
      case Op.SetProperty:
        return this.setProperty(operand);
      case Op.GetSuper:
        return stack.replace(2, this.bind(stack.peek(1), stack.peek(), operand));
      case Op.Class:
        return stack.replace(0, heap.alloc(new LoxClass(this.names.textOf(operand))));
      default: {
        const outer = frame.closure.value;
        const code = outer.code.value.inner[operand];
        const upvalues = code.value.captures.map(({ isLocal, index }) =>
          isLocal ? stack.capture(heap, frame.base + index) : outer.upvalues[index],
        );
        return stack.replace(0, heap.alloc(new Closure(code, upvalues)));
      }
    }
  }

  /** Returns false for an addition of anything but numbers. */
  private arithmetic(op: Op): boolean {
    const [a, b] = [this.stack.peek(1), this.stack.peek()];
    if (typeof a === "number" && typeof b === "number") this.stack.replace(2, calculate(op, a, b));
    else if (op === Op.Add) return false;
    else throw new RuntimeError("Operands must be numbers.");
    return true;
  }

  private concatenate(): void {
    const [a, b] = [this.stack.peek(1), this.stack.peek()];
    if (!Gc.is(a, LoxString) || !Gc.is(b, LoxString))
      throw new RuntimeError("Operands must be two numbers or two strings.");
    this.stack.replace(2, this.heap.alloc(new LoxString(a.value.text + b.value.text)));
  }

  private call(argumentCount: number): void {
    const { stack } = this;
    const slot = stack.values.length - 1 - argumentCount;
    const callee = stack.values[slot];
    if (Gc.is(callee, Closure)) {
      stack.enter(callee, argumentCount);
    } else if (Gc.is(callee, BoundMethod)) {
      stack.values[slot] = callee.value.receiver;
      stack.enter(callee.value.method, argumentCount);
    } else if (Gc.is(callee, LoxClass)) {
      const initializer = callee.value.methods.get(this.initializer);
      stack.values[slot] = this.heap.alloc(new Instance(callee));
      if (initializer) stack.enter(initializer, argumentCount);
      else requireArity(0, argumentCount);
    } else if (Gc.is(callee, Native)) {
      requireArity(callee.value.arity, argumentCount);
      stack.replace(argumentCount + 1, callee.value.call(stack.values.slice(slot + 1)));
    } else {
      throw new RuntimeError("Can only call functions and classes.");
    }
  }

  private global(name: Name): Value {
    const value = this.globals.get(name);
    if (value === undefined) throw new RuntimeError(`Undefined variable '${this.names.textOf(name)}'.`);
    return value;
  }

  private getProperty(name: Name): void {
    const instance = this.stack.peek();
    if (!Gc.is(instance, Instance)) throw new RuntimeError("Only instances have properties.");
    const field = instance.value.fields?.value.get(name);
    this.stack.replace(1, field === undefined ? this.bind(instance, instance.value.type, name) : field);
  }

  private setProperty(name: Name): void {
    const [instance, value] = [this.stack.peek(1), this.stack.peek()];
    if (!Gc.is(instance, Instance)) throw new RuntimeError("Only instances have fields.");
    (instance.value.fields ??= this.heap.allocMap<Name, Value>()).value.set(name, value);
    this.stack.replace(2, value);
  }

  private bind(receiver: Value, type: Value, name: Name): Gc<BoundMethod> {
    const method = Gc.is(type, LoxClass) ? type.value.methods.get(name) : undefined;
    if (method === undefined) throw new RuntimeError(`Undefined property '${this.names.textOf(name)}'.`);
    return this.heap.alloc(new BoundMethod(receiver, method));
  }

  /** Inheriting copies the superclass's methods down, so that a lookup is one step. */
  private addMethods(op: Op, name: Name): void {
    const [below, top] = [this.stack.peek(1), this.stack.peek()];
    if (!Gc.is(below, LoxClass)) throw new RuntimeError("Superclass must be a class.");
    if (op === Op.Inherit && Gc.is(top, LoxClass))
      for (const [key, method] of below.value.methods) top.value.methods.set(key, method);
    if (op === Op.Method && Gc.is(top, Closure)) below.value.methods.set(name, top);
    if (op === Op.Method) this.stack.pop();
  }
}

function calculate(op: Op, a: number, b: number): number | boolean {
  switch (op) {
    case Op.Less:
      return a < b;
    case Op.LessOrEqual:
      return a <= b;
    case Op.Greater:
      return a > b;
    case Op.GreaterOrEqual:
      return a >= b;
    case Op.Add:
      return a + b;
    case Op.Subtract:
      return a - b;
    case Op.Multiply:
      return a * b;
    default:
      return a / b;
  }
}
