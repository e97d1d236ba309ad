import { type Gc, Heap } from "derive-trace";
import { finish, timed } from "../../contender.mjs";
import { type Expression, FIBONACCI, FIBONACCI_OF, Num, Tree, TREE_DEPTH, TREES } from "../objects.mjs";

const heap = new Heap();

function build(depth: number): Gc<Tree> {
  heap.safepoint();
  if (depth === 0) return heap.alloc(new Tree(null, null));
  return heap.alloc(new Tree(build(depth - 1), build(depth - 1)));
}

function evaluate(expression: Expression, argument: Gc<Num>): Gc<Num> {
  switch (expression.kind) {
    case "constant":
      return heap.alloc(new Num(expression.n));
    case "argument":
      return argument;
    case "below":
      return evaluate(argument.value.n < expression.n ? expression.then : expression.otherwise, argument);
    case "add": {
      const left = evaluate(expression.left, argument);
      const right = evaluate(expression.right, argument);
      return heap.alloc(new Num(left.value.n + right.value.n));
    }
    case "call": {
      const given = evaluate(expression.argument, argument);
      heap.safepoint();
      return evaluate(FIBONACCI, given);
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
