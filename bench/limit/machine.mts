// node machine.mjs MAX_BYTES: the cheapest steps that an interpreter has, with a safepoint at each and no allocation.
import { derive, Heap, Trace } from "derive-trace";
import { finish, timed } from "../contender.mjs";

const STEPS = 100_000_000;
const CODE = ["load", "load", "add", "store"];

@derive(Trace)
class Machine {
  readonly stack: number[] = [];
  readonly variables = new Map([["total", 1]]);

  step(operation: string): void {
    const { stack, variables } = this;
    if (operation === "load") stack.push(variables.get("total") ?? 0);
    else if (operation === "add") stack.push(((stack.pop() ?? 0) + (stack.pop() ?? 0)) % 1009);
    else variables.set("total", stack.pop() ?? 0);
  }
}

using heap = new Heap({ maxBytes: Number(process.argv[2]) });
using machine = heap.root(heap.alloc(new Machine()));
const [, seconds] = timed(() => {
  for (let step = 0; step < STEPS; step++) {
    machine.value.step(CODE[step % CODE.length]);
    heap.safepoint();
  }
});
finish(machine.value.variables.get("total"), { seconds });
