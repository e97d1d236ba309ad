import { requireMargin } from "../host/stack.js";
import { Control, pairsOf, RootField, Section } from "./control.js";
import {
  countIn,
  holderIn,
  holdWord,
  isAtTalliedStep,
  LAST_STEP,
  lastHoldIn,
  NOBODY,
  Phase,
  phaseIn,
  rootIn,
  stepIn,
  tallyWord,
} from "./count-words.js";
import { Vacancies } from "./vacancies.js";

/** Names one count for as long as it lasts, and nothing afterwards. */
export interface Hold {
  readonly index: number;
  readonly root: number;
  readonly step: number;
}

const NONE = -1;

/**
 * One seat's end of the counted roots. Each count has a hold that says whose it is, so that a dead thread's can be
 * taken back. Nothing here waits.
 *
 * A hold and its root's tally cannot change in one step. So the tally names the hold that last changed it, and whoever
 * changes it next first moves that hold out of `Joining` or `Leaving`. Once that has been done, a hold that is still in
 * either phase is sure not to have changed the tally.
 */
export class Counts {
  private readonly pairs: BigUint64Array;
  private readonly roots: Vacancies;
  private readonly holds: Vacancies;
  /** The indices of this seat's holds, so that closing need not search for them. */
  private readonly owned = new Set<number>();
  /** The hold that is being changed. If a stack overflow leaves it so, the next operation takes it back. */
  private changing = NONE;

  constructor(
    private readonly control: Int32Array,
    private readonly seat: number,
  ) {
    this.pairs = pairsOf(control);
    this.roots = new Vacancies(control, Control.RootsUsed);
    this.holds = new Vacancies(control, Control.HoldsUsed);
  }

  /** Only a writer makes roots, so none appears during a collection, and none comes back once its count is zero. */
  newRoot(space: number, address: number): number {
    const root = this.roots.find((index) => (this.countOf(index) === 0 ? index : undefined));
    this.setAddress(root, space, address);
    return root;
  }

  /** Adds a count. `wrap` runs while a failure would still leave nothing behind. */
  add<T>(root: number, isTicket: boolean, wrap: (hold: Hold) => T): T {
    this.finishChange();
    const { index, joining } = this.holds.find((each) => this.tryToJoin(each, root));
    this.tally(index, joining, 1);
    const step = stepIn(joining) + 1;
    const result = wrap({ index, root, step });
    const [word, ticket] = [holdIndex(index), holdWord(NOBODY, root, step)];
    if (isTicket) Atomics.store(this.pairs, word, ticket);
    else this.owned.add(index);
    // No call from here on.
    this.changing = NONE;
    return result;
  }

  /** Makes a ticket's count this seat's. Undefined if it has been claimed. */
  claim<T>(index: number, step: number, wrap: (hold: Hold) => T): T | undefined {
    this.finishChange();
    const word = holdIndex(index);
    const root = rootIn(Atomics.load(this.pairs, word));
    const [ticket, held] = [holdWord(NOBODY, root, step), holdWord(this.seat, root, step)];
    const result = wrap({ index, root, step });
    requireMargin();
    if (Atomics.compareExchange(this.pairs, word, ticket, held) !== ticket) return undefined;
    this.owned.add(index);
    return result;
  }

  /** Whether these could be the index and the step of a ticket. */
  isPossibleTicket(index: unknown, step: unknown): boolean {
    const isBelow = (value: unknown, end: number): value is number =>
      typeof value === "number" && Number.isInteger(value) && value >= 0 && value < end;
    return isBelow(index, this.holds.used) && isBelow(step, LAST_STEP) && phaseIn(BigInt(step)) === Phase.Held;
  }

  /** Does nothing the second time. */
  release({ index, root, step }: Hold): void {
    this.finishChange();
    if (Atomics.load(this.pairs, holdIndex(index)) !== holdWord(this.seat, root, step)) return;
    this.changing = index;
    this.finishChange();
  }

  releaseOwned(): void {
    this.finishChange();
    for (const index of this.owned) this.takeBack(index);
  }

  /** For a seat that was taken over, whose holds can only be searched for. */
  releaseAll(): void {
    for (let index = 0, { used } = this.holds; index < used; index++) this.takeBack(index);
  }

  countOf(root: number): number {
    this.finishChange();
    return countIn(Atomics.load(this.pairs, tallyIndex(root)));
  }

  addressOf(root: number, space: number): number {
    return Atomics.load(this.control, rootWord(root, RootField.Address + space));
  }

  setAddress(root: number, space: number, address: number): void {
    Atomics.store(this.control, rootWord(root, RootField.Address + space), address);
  }

  *liveRoots(): Generator<number, void> {
    for (let root = 0, { used } = this.roots; root < used; root++) if (this.countOf(root) > 0) yield root;
  }

  private tryToJoin(index: number, root: number): { index: number; joining: bigint } | undefined {
    const word = holdIndex(index);
    const free = Atomics.load(this.pairs, word);
    if (phaseIn(free) !== Phase.Free || stepIn(free) >= LAST_STEP) return undefined;
    const joining = holdWord(this.seat, root, stepIn(free) + 1);
    if (Atomics.compareExchange(this.pairs, word, free, joining) !== free) return undefined;
    // No call from here on.
    this.changing = index;
    return { index, joining };
  }

  private finishChange(): void {
    if (this.changing === NONE) return;
    this.takeBack(this.changing);
    this.owned.delete(this.changing);
    this.changing = NONE;
  }

  /** Frees a hold if it is this seat's, from whatever point it had got to. */
  private takeBack(index: number): void {
    const { pairs, seat } = this;
    const word = holdIndex(index);
    const seen = Atomics.load(pairs, word);
    if (holderIn(seen) !== seat || phaseIn(seen) === Phase.Free) return;
    if (phaseIn(seen) !== Phase.Held) this.settle(rootIn(seen));
    const hold = Atomics.load(pairs, word);
    if (holderIn(hold) !== seat) return;
    if (phaseIn(hold) === Phase.Joining) {
      Atomics.store(pairs, word, hold + 3n);
    } else if (phaseIn(hold) === Phase.Held) {
      this.tally(index, Atomics.store(pairs, word, hold + 1n), -1);
    } else if (phaseIn(hold) === Phase.Leaving) {
      this.tally(index, hold, -1);
    }
  }

  /** Counts a hold that is joining or leaving, and moves it on. */
  private tally(index: number, hold: bigint, change: 1 | -1): void {
    const root = rootIn(hold);
    for (;;) {
      const seen = this.settle(root);
      const next = tallyWord(countIn(seen) + change, index, hold);
      if (Atomics.compareExchange(this.pairs, tallyIndex(root), seen, next) === seen) break;
    }
    Atomics.compareExchange(this.pairs, holdIndex(index), hold, hold + 1n);
  }

  /** Moves on the hold that last changed a root's tally, unless that has been done. Returns the tally. */
  private settle(root: number): bigint {
    const tally = Atomics.load(this.pairs, tallyIndex(root));
    const word = holdIndex(lastHoldIn(tally));
    const hold = Atomics.load(this.pairs, word);
    if (isAtTalliedStep(hold, tally) && rootIn(hold) === root)
      Atomics.compareExchange(this.pairs, word, hold, hold + 1n);
    return tally;
  }
}

function rootWord(root: number, field: number): number {
  return Section.Roots + root * RootField.Words + field;
}

function tallyIndex(root: number): number {
  return rootWord(root, RootField.Tally) / 2;
}

function holdIndex(index: number): number {
  return Section.Holds / 2 + index;
}
