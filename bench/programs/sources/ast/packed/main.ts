// An expression hierarchy with virtual eval, simplify and differentiate, rewriting big trees.
import { derive, type Gc, Heap, type i32, Packed, Trace } from "derive-trace";
const heap = new Heap();
let seed = 12345;
function random(limit: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return Math.floor(((seed >>> 0) / 2 ** 32) * limit);
}
const P = 1_000_003;

@derive(Trace, Packed)
abstract class Expr {
  abstract eval(env: readonly number[]): number;
  abstract differentiate(by: number): Gc<Expr>;
  abstract simplify(self: Gc<Expr>): Gc<Expr>; // a view cannot name its own Gc
  get size(): number {
    return 1;
  }
}
@derive(Trace, Packed)
class Const extends Expr {
  constructor(readonly amount: i32) {
    super();
  }
  eval(): number {
    return this.amount;
  }
  differentiate(): Gc<Expr> {
    return heap.alloc(new Const(0));
  }
  simplify(self: Gc<Expr>): Gc<Expr> {
    return self;
  }
}
@derive(Trace, Packed)
class Var extends Expr {
  constructor(readonly index: i32) {
    super();
  }
  eval(env: readonly number[]): number {
    return env[this.index];
  }
  differentiate(by: number): Gc<Expr> {
    return heap.alloc(new Const(by === this.index ? 1 : 0));
  }
  simplify(self: Gc<Expr>): Gc<Expr> {
    return self;
  }
}
@derive(Trace, Packed)
abstract class Binary extends Expr {
  constructor(
    readonly left: Gc<Expr>,
    readonly right: Gc<Expr>,
  ) {
    super();
  }
  protected abstract apply(a: number, b: number): number;
  protected abstract rebuild(left: Gc<Expr>, right: Gc<Expr>): Gc<Expr>;
  override get size(): number {
    return 1 + this.left.value.size + this.right.value.size;
  }
  eval(env: readonly number[]): number {
    return this.apply(this.left.value.eval(env), this.right.value.eval(env));
  }
  simplify(): Gc<Expr> {
    const left = simplify(this.left),
      right = simplify(this.right);
    if (left.value instanceof Const && right.value instanceof Const)
      return heap.alloc(new Const(this.apply(left.value.amount, right.value.amount)));
    return this.rebuild(left, right);
  }
}
const simplify = (expr: Gc<Expr>): Gc<Expr> => expr.value.simplify(expr);
const isConst = (expr: Gc<Expr>, amount: number): boolean =>
  expr.value instanceof Const && expr.value.amount === amount;
@derive(Trace, Packed)
class Add extends Binary {
  protected apply(a: number, b: number): number {
    return (a + b) % P;
  }
  protected rebuild(left: Gc<Expr>, right: Gc<Expr>): Gc<Expr> {
    return isConst(left, 0) ? right : isConst(right, 0) ? left : heap.alloc(new Add(left, right));
  }
  differentiate(by: number): Gc<Expr> {
    return heap.alloc(new Add(this.left.value.differentiate(by), this.right.value.differentiate(by)));
  }
}
@derive(Trace, Packed)
class Mul extends Binary {
  protected apply(a: number, b: number): number {
    return (a * b) % P;
  }
  protected rebuild(left: Gc<Expr>, right: Gc<Expr>): Gc<Expr> {
    if (isConst(left, 0) || isConst(right, 1)) return left;
    return isConst(right, 0) || isConst(left, 1) ? right : heap.alloc(new Mul(left, right));
  }
  differentiate(by: number): Gc<Expr> {
    const { left, right } = this;
    return heap.alloc(
      new Add(
        heap.alloc(new Mul(left.value.differentiate(by), right)),
        heap.alloc(new Mul(left, right.value.differentiate(by))),
      ),
    );
  }
}

function generate(leaves: number): Gc<Expr> {
  if (leaves === 1) return random(3) === 0 ? heap.alloc(new Const(random(6))) : heap.alloc(new Var(random(4)));
  const split = 1 + random(leaves - 1);
  const left = generate(split),
    right = generate(leaves - split);
  return random(4) === 0 ? heap.alloc(new Mul(left, right)) : heap.alloc(new Add(left, right));
}

function main(): number {
  const forest = Array.from({ length: 20 }, () => generate(50_000));
  let sum = 0;
  for (let round = 0; round < 24; round++) {
    const env = [random(P), random(P), random(P), random(P)];
    const slot = random(forest.length);
    const derivative = simplify(forest[slot].value.differentiate(round % 4));
    sum =
      (sum * 31 + derivative.value.eval(env) + derivative.value.size + forest[slot].value.eval(env)) % 1_000_000_007;
    forest[slot] = simplify(generate(50_000));
    heap.safepoint(forest);
  }
  return sum;
}

const start = performance.now();
const answer = main();
console.log(
  JSON.stringify({ answer, time: Math.round(performance.now() - start), memory: process.resourceUsage().maxRSS }),
);
