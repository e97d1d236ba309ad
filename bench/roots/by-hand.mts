// Only what must be rooted is, for no longer than it must be, and without the cost of a lowered `using`.
import { type Gc, Heap } from "derive-trace";
import { finish, timed } from "../contender.mjs";
import { type Expression, FIBONACCI, FIBONACCI_OF, Num, Tree, TREE_DEPTH, TREES } from "./objects.mjs";

const heap = new Heap();

function build(depth: number): Gc<Tree> {
  heap.safepoint();
  if (depth === 0) return heap.alloc(new Tree(null, null));
  const left = heap.root(build(depth - 1));
  try {
    const right = build(depth - 1);
    return heap.alloc(new Tree(left.gc, right));
  } finally {
    left.release();
  }
}

/** `argument` is still valid afterwards. */
function evaluate(expression: Expression, argument: Gc<Num>): Gc<Num> {
  switch (expression.kind) {
    case "constant":
      return heap.alloc(new Num(expression.n));
    case "argument":
      return argument;
    case "below":
      return evaluate(argument.value.n < expression.n ? expression.then : expression.otherwise, argument);
    case "add": {
      const left = heap.root(evaluate(expression.left, argument));
      try {
        const right = evaluate(expression.right, argument);
        return heap.alloc(new Num(left.value.n + right.value.n));
      } finally {
        left.release();
      }
    }
    case "call": {
      const callers = heap.root(argument);
      try {
        const given = evaluate(expression.argument, argument);
        heap.safepoint(given);
        return evaluate(FIBONACCI, given);
      } finally {
        callers.release();
      }
    }
  }
}

function trees(): number {
  let leaves = 0;
  for (let count = 0; count < TREES; count++) leaves += build(TREE_DEPTH).value.left === null ? 0 : 1;
  return leaves;
}

const [answer, seconds] = timed(
  process.argv[2] === "trees" ? trees : (): number => evaluate(FIBONACCI, heap.alloc(new Num(FIBONACCI_OF))).value.n,
);
finish(answer, { seconds });
