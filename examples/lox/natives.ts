import { derive, finalize, Gc, type GcWeakMap, Trace } from "derive-trace";
import { type LoxObject, Native, RuntimeError, type Value, WeakReference } from "./objects.js";
import type { Machine } from "./vm.js";

/** Lives as long as its object does, being that object's value in a weak map. */
@derive(Trace)
class Finalizer {
  constructor(
    private readonly owner: Gc<Finalizers>,
    readonly serial: number,
    readonly callback: Value,
    /** Any earlier one for the same object. */
    readonly previous: Gc<Finalizer> | undefined,
  ) {}

  /** Lox code cannot run inside a collection, so this resurrects itself into a queue. */
  [finalize](): void {
    this.owner.value.due.push(this);
  }
}

@derive(Trace)
class Finalizers {
  readonly due: Finalizer[] = [];
  /** The callbacks that a call of `gc` has yet to run. Those that come due meanwhile wait for the next call. */
  readonly running: Value[] = [];
  count = 0;

  constructor(readonly byObject: GcWeakMap<Gc<LoxObject>, Gc<Finalizer> | undefined>) {}
}

export function defineNatives(machine: Machine): void {
  const { heap } = machine;
  const finalizers = heap.alloc(new Finalizers(heap.allocWeakMap()));
  const define = (name: string, arity: number, call: (args: readonly Value[]) => Value): void =>
    void machine.globals.set(machine.names.numberOf(name), heap.alloc(new Native(arity, call)));

  define("clock", 0, () => performance.now() / 1000);
  define("weakRef", 1, ([target]) => heap.alloc(new WeakReference(heap.weak(requireObject("weakRef", target)))));
  define("deref", 1, ([reference]) => {
    if (!Gc.is(reference, WeakReference)) throw new RuntimeError("deref takes what weakRef returned.");
    return reference.value.target.deref() ?? null;
  });
  define("onFinalize", 2, ([target, callback]) => {
    const object = requireObject("onFinalize", target);
    const { byObject } = finalizers.value;
    const previous = byObject.value.get(object);
    // Making the entry is what can run out of memory, so it comes first: a finalizer without one would run early.
    byObject.value.set(object, previous);
    byObject.value.set(object, heap.alloc(new Finalizer(finalizers, finalizers.value.count++, callback, previous)));
    return null;
  });
  // Finalizers run here alone, oldest first, so that a script prints the same however often the heap collects.
  define("gc", 0, () => {
    heap.collect();
    const { due, running } = finalizers.value;
    for (const finalizer of due.splice(0).sort((a, b) => b.serial - a.serial)) running.push(finalizer.callback);
    for (let callback = running.pop(); callback !== undefined; callback = running.pop()) machine.run(callback);
    return null;
  });
}

function requireObject(native: string, value: Value): Gc<LoxObject> {
  if (!(value instanceof Gc)) throw new RuntimeError(`${native} takes an object, not a number, a boolean or nil.`);
  return value;
}
