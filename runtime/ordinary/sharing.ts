/** The first so many objects of a kind are all checked. */
const FIRST_CHECKS = 256;
/** After that, one in two to the power of this. */
const RARITY = 4;

/**
 * Whether the objects of one kind have been seen to share their parts. Most kinds never do, and recording a small part, so
 * as to count it once, costs several times what measuring it does.
 */
export class Sharing {
  private hasBeenSeen = false;
  private count = 0;
  /** The same numbers in every run, but with no period that a program's loops could keep time with. */
  private random = 1;

  /** Whether the next object's small parts can be taken for its own. */
  trustsNext(): boolean {
    if (this.hasBeenSeen) return false;
    if (this.count < FIRST_CHECKS) {
      this.count++;
      return false;
    }
    this.random = (Math.imul(this.random, 1664525) + 1013904223) | 0;
    return this.random >>> (32 - RARITY) !== 0;
  }

  /** For a part that has been met twice. Returns whether others may have been trusted until now. */
  notice(): boolean {
    const wasTrusted = !this.hasBeenSeen && this.count === FIRST_CHECKS;
    this.hasBeenSeen = true;
    return wasTrusted;
  }
}
