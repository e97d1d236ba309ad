import { requireLittleEndian } from "../host/byte-order.js";
import { Lifetimes } from "../lifetimes/lifetimes.js";
import { removeManagers } from "../lifetimes/managers.js";
import { OrdinarySpace } from "../ordinary/ordinary-space.js";
import { Arena } from "../references/arena.js";
import { home, leaveHome } from "../references/home.js";
import { RootSet } from "../references/root-set.js";

/** All that a collection of one heap works on. None of the parts knows of this whole. */
export interface Parts {
  readonly arena: Arena;
  readonly roots: RootSet;
  readonly ordinary: OrdinarySpace;
  readonly lifetimes: Lifetimes;
}

export function makeParts(maxBytes: number): Parts {
  requireLittleEndian();
  const arena = new Arena(maxBytes);
  const ordinary = new OrdinarySpace(arena);
  return { arena, roots: new RootSet(arena), ordinary, lifetimes: new Lifetimes(ordinary) };
}

/** Drops every object, and runs no hook. */
export function closeParts({ arena, roots, ordinary, lifetimes }: Parts): void {
  if (home.arena === arena) leaveHome();
  arena.close();
  roots.releaseAll();
  ordinary.close();
  removeManagers(lifetimes);
  lifetimes.weaks.clearAll();
  lifetimes.unfinished.clear();
}
