import { OutOfMemoryError } from "../api/errors.js";
import { Capacity, Control, Hold, raise, RootField, Section } from "./control.js";

/**
 * The counted roots. Each count has a hold that says whose it is, so that a dead thread's can be taken back.
 * A count goes up before its hold exists and down after it is gone, so a thread that dies between can only leak one.
 */
export class Counts {
  constructor(private readonly control: Int32Array) {}

  /** Only a writer makes roots, so none appears during a collection, and none comes back once its count is zero. */
  addRoot(space: number, address: number, holder: number): number {
    const { control } = this;
    const root = this.claim(Control.RootHint, Control.RootsUsed, (index) => this.countOf(index) === 0);
    Atomics.store(control, rootWord(root, RootField.Address + space), address);
    return this.addHold(root, holder);
  }

  /** Returns the new hold. */
  addHold(root: number, holder: number): number {
    const { control } = this;
    Atomics.add(control, rootWord(root, RootField.Count), 1);
    try {
      return this.claim(Control.HoldHint, Control.HoldsUsed, (hold) => {
        if (Atomics.compareExchange(control, holdWord(hold, Hold.Holder), 0, holder) !== 0) return false;
        Atomics.store(control, holdWord(hold, Hold.Root), root + 1);
        return true;
      });
    } catch (error) {
      Atomics.sub(control, rootWord(root, RootField.Count), 1);
      throw error;
    }
  }

  /** Returns whether `from` had it. */
  transfer(hold: number, from: number, to: number): boolean {
    return Atomics.compareExchange(this.control, holdWord(hold, Hold.Holder), from, to) === from;
  }

  isHeldBy(hold: number, holder: number): boolean {
    return Atomics.load(this.control, holdWord(hold, Hold.Holder)) === holder;
  }

  release(hold: number): void {
    const { control } = this;
    const root = Atomics.exchange(control, holdWord(hold, Hold.Root), 0) - 1;
    Atomics.store(control, holdWord(hold, Hold.Holder), 0);
    this.lower(Control.HoldHint, hold);
    if (root >= 0 && Atomics.sub(control, rootWord(root, RootField.Count), 1) === 1) this.lower(Control.RootHint, root);
  }

  releaseAllOf(holder: number): void {
    const used = Atomics.load(this.control, Control.HoldsUsed);
    for (let hold = 0; hold < used; hold++) if (this.isHeldBy(hold, holder)) this.release(hold);
  }

  rootOf(hold: number): number {
    return Atomics.load(this.control, holdWord(hold, Hold.Root)) - 1;
  }

  countOf(root: number): number {
    return Atomics.load(this.control, rootWord(root, RootField.Count));
  }

  addressOf(root: number, space: number): number {
    return Atomics.load(this.control, rootWord(root, RootField.Address + space));
  }

  setAddress(root: number, space: number, address: number): void {
    Atomics.store(this.control, rootWord(root, RootField.Address + space), address);
  }

  liveRoots(): number[] {
    const all = Array.from({ length: Atomics.load(this.control, Control.RootsUsed) }, (_, root) => root);
    return all.filter((root) => this.countOf(root) > 0);
  }

  private claim(hintWord: number, usedWord: number, take: (index: number) => boolean): number {
    const { control } = this;
    const hint = Atomics.load(control, hintWord);
    for (let step = 0; step < Capacity.Counts; step++) {
      const index = (hint + step) % Capacity.Counts;
      raise(control, usedWord, index + 1);
      if (!take(index)) continue;
      Atomics.store(control, hintWord, index + 1);
      return index;
    }
    throw new OutOfMemoryError(
      `A shared heap has room for ${Capacity.Counts} Agcs and tickets at a time. Release some, or share one container.`,
    );
  }

  /** A hint may be wrong without harm. */
  private lower(hintWord: number, index: number): void {
    if (index < Atomics.load(this.control, hintWord)) Atomics.store(this.control, hintWord, index);
  }
}

function rootWord(root: number, field: number): number {
  return Section.Roots + root * RootField.Words + field;
}

function holdWord(hold: number, field: Hold): number {
  return Section.Holds + hold * Hold.Words + field;
}
