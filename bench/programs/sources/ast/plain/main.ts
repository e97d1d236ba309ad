// An expression hierarchy with virtual eval, simplify and differentiate, rewriting big trees.
let seed = 12345;
function random(limit: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return Math.floor(((seed >>> 0) / 2 ** 32) * limit);
}
const P = 1_000_003;

abstract class Expr {
  abstract eval(env: readonly number[]): number;
  abstract differentiate(by: number): Expr;
  abstract simplify(): Expr;
  get size(): number {
    return 1;
  }
}
class Const extends Expr {
  constructor(readonly amount: number) {
    super();
  }
  eval(): number {
    return this.amount;
  }
  differentiate(): Expr {
    return new Const(0);
  }
  simplify(): Expr {
    return this;
  }
}
class Var extends Expr {
  constructor(readonly index: number) {
    super();
  }
  eval(env: readonly number[]): number {
    return env[this.index];
  }
  differentiate(by: number): Expr {
    return new Const(by === this.index ? 1 : 0);
  }
  simplify(): Expr {
    return this;
  }
}
abstract class Binary extends Expr {
  constructor(
    readonly left: Expr,
    readonly right: Expr,
  ) {
    super();
  }
  protected abstract apply(a: number, b: number): number;
  protected abstract rebuild(left: Expr, right: Expr): Expr;
  override get size(): number {
    return 1 + this.left.size + this.right.size;
  }
  eval(env: readonly number[]): number {
    return this.apply(this.left.eval(env), this.right.eval(env));
  }
  simplify(): Expr {
    const left = this.left.simplify(),
      right = this.right.simplify();
    if (left instanceof Const && right instanceof Const) return new Const(this.apply(left.amount, right.amount));
    return this.rebuild(left, right);
  }
}
const isConst = (expr: Expr, amount: number): boolean => expr instanceof Const && expr.amount === amount;
class Add extends Binary {
  protected apply(a: number, b: number): number {
    return (a + b) % P;
  }
  protected rebuild(left: Expr, right: Expr): Expr {
    return isConst(left, 0) ? right : isConst(right, 0) ? left : new Add(left, right);
  }
  differentiate(by: number): Expr {
    return new Add(this.left.differentiate(by), this.right.differentiate(by));
  }
}
class Mul extends Binary {
  protected apply(a: number, b: number): number {
    return (a * b) % P;
  }
  protected rebuild(left: Expr, right: Expr): Expr {
    if (isConst(left, 0) || isConst(right, 1)) return left;
    return isConst(right, 0) || isConst(left, 1) ? right : new Mul(left, right);
  }
  differentiate(by: number): Expr {
    const { left, right } = this;
    return new Add(new Mul(left.differentiate(by), right), new Mul(left, right.differentiate(by)));
  }
}

function generate(leaves: number): Expr {
  if (leaves === 1) return random(3) === 0 ? new Const(random(6)) : new Var(random(4));
  const split = 1 + random(leaves - 1);
  const left = generate(split),
    right = generate(leaves - split);
  return random(4) === 0 ? new Mul(left, right) : new Add(left, right);
}

function main(): number {
  const forest = Array.from({ length: 20 }, () => generate(50_000));
  let sum = 0;
  for (let round = 0; round < 24; round++) {
    const env = [random(P), random(P), random(P), random(P)];
    const slot = random(forest.length);
    const derivative = forest[slot].differentiate(round % 4).simplify();
    sum = (sum * 31 + derivative.eval(env) + derivative.size + forest[slot].eval(env)) % 1_000_000_007;
    forest[slot] = generate(50_000).simplify();
  }
  return sum;
}

const start = performance.now();
const answer = main();
console.log(
  JSON.stringify({ answer, time: Math.round(performance.now() - start), memory: process.resourceUsage().maxRSS }),
);
