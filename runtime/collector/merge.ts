import { StaleReferenceError } from "../api/errors.js";
import type { Gc } from "../api/gc.js";
import type { Adjust } from "../api/lifetimes.js";
import { moveManagers } from "../lifetimes/managers.js";
import { type MapTable, tableAt } from "../packed/map-table.js";
import { Word } from "../raw/encoding.js";
import { Forwarding } from "../raw/forwarding.js";
import { transplant } from "../raw/transplant.js";
import type { Arena } from "../references/arena.js";
import { PackedRef, requireRef } from "../references/references.js";
import { Cycle, throwTogether } from "./cycle.js";
import { closeParts, type Parts } from "./parts.js";
import type { Reachability } from "./reachability.js";

/** Collects `from`, appends its survivors to the young generation of `into`, and closes it. */
export function merge(from: Parts, into: Parts, keep: readonly unknown[]): Adjust {
  const [source, target] = [from.arena, into.arena];
  const cycle = new Cycle(from, "full", keep, target);
  const sourceEpoch = source.epoch;
  const makeRoom = (): Forwarding => {
    const { reached } = cycle;
    const plan = Forwarding.plan(source);
    target.ensureRoom(
      plan.end - Word.FirstAddress,
      reached.ordinaryBytes + from.lifetimes.duties.externalBytesOfMarked(reached),
    );
    return plan;
  };
  let forwarding: Forwarding;
  try {
    cycle.mark();
    // Before any hook has run, so that a refusal leaves both heaps as they were; and again for what hooks add.
    makeRoom();
    cycle.runHooks();
    forwarding = makeRoom().detach();
  } catch (error) {
    return cycle.abandon(error);
  }
  cycle.commit(forwarding);
  const distance = moveObjects(from, into, cycle.reached);
  closeParts(from);
  throwTogether(cycle.errors);
  return adjuster({ source, sourceEpoch, target, forwarding, distance });
}

function moveObjects(from: Parts, into: Parts, { packedRefs, ordinaryRefs }: Reachability): number {
  const [source, target] = [from.arena, into.arena];
  const { ledger } = into.ordinary;
  for (const ref of ordinaryRefs) {
    ref.placement = into.ordinary.placementFor(ref.placement.tracer);
    ref.epoch = target.epoch;
  }
  const maps: MapTable[] = [];
  const distance = transplant(source, target, {
    header: (header) => target.headerOf(source.types[header]),
    handle: (handle) => into.ordinary.handles.handleOf(from.ordinary.handles.get(handle)),
    arrived: (address) => {
      const table = tableAt(target, address);
      if (table !== undefined) maps.push(table);
    },
  });
  for (const ref of packedRefs)
    Object.assign(ref, { arena: target, epoch: target.epoch, address: ref.address + distance });
  for (const map of maps) map.rehashAll();
  from.roots.moveTo(into.roots);
  for (const ref of from.lifetimes.duties.claimed) from.ordinary.watch(ref);
  from.ordinary.watched.moveTo(into.ordinary.watched);
  from.lifetimes.weaks.moveTo(into.lifetimes.weaks);
  from.lifetimes.duties.moveTo(into.lifetimes.duties);
  moveManagers(from.lifetimes, into.lifetimes);
  ledger.charge(from.ordinary.ledger.ordinaryBytes, 0);
  ledger.addExternal(from.ordinary.ledger.externalBytes);
  return distance;
}

interface Move {
  readonly source: Arena;
  /** References into the source from this epoch on have addresses that `forwarding` knows. */
  readonly sourceEpoch: number;
  readonly target: Arena;
  readonly forwarding: Forwarding;
  readonly distance: number;
}

function adjuster({ source, sourceEpoch, target, forwarding, distance }: Move): Adjust {
  const targetEpoch = target.epoch;
  return {
    get<T>(old: Gc<T>): Gc<T> | undefined {
      const { arena, epoch } = (old ?? {}) as Partial<PackedRef>;
      // A reference that the merge traced has been changed in place.
      if (arena !== source || epoch === undefined || epoch < sourceEpoch) return requireRef(target, old);
      if (target.epoch !== targetEpoch)
        throw new StaleReferenceError("This Adjust is stale: its heap has collected since reallocate.");
      const address = old instanceof PackedRef ? forwarding.find(old.address) : undefined;
      return address === undefined ? undefined : new PackedRef(target, targetEpoch, address + distance);
    },
  };
}
