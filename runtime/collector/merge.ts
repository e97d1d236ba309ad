import type { Arena } from "../references/arena.js";
import { Collection, throwTogether } from "./cycle.js";
import { StaleReferenceError } from "../api/errors.js";
import type { Gc } from "../api/gc.js";
import type { Adjust } from "../api/lifetimes.js";
import { type MapTable, tableAt } from "../packed/map-table.js";
import { Word } from "../raw/encoding.js";
import { Forwarding } from "../raw/forwarding.js";
import { transplant } from "../raw/transplant.js";
import { PackedRef, requireRef } from "../references/references.js";
import type { Marking } from "./reachability.js";

/** Collects `source`, appends its survivors to the young generation of `target`, and closes it. */
export function merge(source: Arena, target: Arena, keep: readonly unknown[]): Adjust {
  const collection = new Collection(source, "full", keep, target);
  const { marking } = collection;
  const sourceEpoch = source.epoch;
  const makeRoom = (): Forwarding => {
    const plan = Forwarding.plan(source);
    target.ensureRoom(
      plan.end - Word.FirstAddress,
      marking.ordinaryBytes + source.duties.externalBytesOfMarked(marking),
    );
    return plan;
  };
  let forwarding: Forwarding;
  try {
    collection.mark();
    // Before any hook has run, so that a refusal leaves both heaps as they were; and again for what hooks add.
    makeRoom();
    collection.runHooks();
    forwarding = makeRoom().detach();
  } catch (error) {
    return collection.abandon(error);
  }
  collection.commit(forwarding);
  const distance = moveObjects(source, target, marking);
  source.close();
  throwTogether(collection.errors);
  return adjuster({ source, sourceEpoch, target, forwarding, distance });
}

function moveObjects(source: Arena, target: Arena, { packedRefs, ordinaryRefs }: Marking): number {
  for (const ref of ordinaryRefs) {
    ref.placement = target.placementFor(ref.placement.tracer);
    ref.epoch = target.epoch;
  }
  target.isLeftToHost = false;
  const maps: MapTable[] = [];
  const distance = transplant(source, target, {
    header: (header) => target.headerOf(source.types[header]),
    handle: (handle) => target.handles.handleOf(source.handles.get(handle)),
    arrived: (address) => {
      const table = tableAt(target, address);
      if (table !== undefined) maps.push(table);
    },
  });
  for (const ref of packedRefs)
    Object.assign(ref, { arena: target, epoch: target.epoch, address: ref.address + distance });
  for (const map of maps) map.rehashAll();
  source.roots.moveTo(target.roots);
  source.watched.moveTo(target.watched);
  source.weaks.moveTo(target.weaks);
  source.duties.moveTo(target.duties);
  target.charge(source.ordinaryBytes, 0);
  target.chargeExternal(source.externalBytes);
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
