import { derive, type Gc, type GcVec, Heap, type i32, Packed, SnapshotError, Trace, type u8 } from "derive-trace";
import { describe, expect, test } from "vitest";
import { storedSnapshot } from "../support/snapshots.js";
import { IS_STRESSED, newHeap } from "./classes.js";
import { Item, Special, Store } from "./snapshot-classes.js";

@derive(Trace)
class OldOrdinary {
  #secret = 5;
  count = 300;
  title = "old";
  next: Gc<unknown> | null = null;
  tell = this.#secret;
}

@derive(Trace, Packed)
class OldPacked {
  #secret: i32 = 5;
  count: i32 = 300;
  title = "old";
  next: Gc<unknown> | null = null;
  tell: i32 = this.#secret;
}

@derive(Trace)
class NewOrdinary {
  next: Gc<unknown> | null = null;
  name = "";
  count: number | string = 0;
  #secret = 0;
  extra: Gc<unknown> | null = null;
  reveal() {
    return this.#secret;
  }
}

@derive(Trace, Packed)
class NewPacked {
  next: Gc<unknown> | null = null;
  name = "";
  count: number = 0;
  #secret: u8 = 0;
  extra: GcVec<i32> | null = null;
  reveal() {
    return this.#secret;
  }
}

const migrate = ({ title, count, next, "#secret": secret }, heap) => ({
  name: title,
  count: count + 0.5,
  next,
  "#secret": secret,
  extra: heap.allocVec(),
});

describe.each(
  [OldOrdinary, OldPacked].flatMap((Old) => [NewOrdinary, NewPacked].map((New) => [Old.name, New.name, Old, New])),
)("from %s to %s", (oldName, newName, Old, New) => {
  function restore(migration) {
    const heap = newHeap();
    const [first, second] = [heap.alloc(new Old()), heap.alloc(new Old())];
    [first.value.next, second.value.next] = [second, first];
    return Heap.restore(heap.snapshot(first), {
      classes: { [oldName]: New },
      migrate: migration && { [oldName]: migration },
      stress: IS_STRESSED,
    });
  }

  test("fields are added, dropped, renamed, reordered and widened, in a cycle", () => {
    const { heap, root } = restore(migrate);
    heap.collect();
    for (const each of [root.value, root.value.next.value, root.value.next.value.next.value])
      expect([
        each instanceof New,
        each.name,
        each.count,
        each.reveal(),
        each.extra.value.length,
        "title" in each,
      ]).toEqual([true, "old", 300.5, 5, 0, false]);
  });

  test("without a migration the differences are listed", () => {
    const isSameKind = oldName.slice(3) === newName.slice(3);
    expect(() => restore(undefined)).toThrow(
      isSameKind
        ? /title is gone; tell is gone; name is new; count was (i32|number), and is .*; extra is new/
        : /it (was|is now) packed/,
    );
  });

  test.each([
    [(saved, heap) => ({ ...migrate(saved, heap), title: "" }), `returned title, which ${newName} does not declare`],
    [({ next }) => ({ next }), "returned no "],
    [(saved, heap) => ({ ...migrate(saved, heap), name: 3 }), "returned 3 as name, which is string"],
    [() => undefined, "returned undefined, and not the fields"],
  ])("nothing is dropped in silence: %#", (migration, message) => {
    expect(() => restore(migration)).toThrow(`The migration of ${oldName} ${message}`);
  });
});

test("an integer that does not fit its new width is refused, and a migration's own error passes", () => {
  const heap = newHeap();
  const bytes = heap.snapshot(heap.alloc(new OldPacked()));
  const by = (OldPacked) => () => Heap.restore(bytes, { classes: { OldPacked: NewPacked }, migrate: { OldPacked } });
  expect(by((saved, into) => ({ ...migrate(saved, into), "#secret": saved.count }))).toThrow(
    "returned 300 as #secret, which is u8",
  );
  expect(by(() => JSON.parse("{"))).toThrow(SyntaxError);
});

test("a class that is only renamed needs no migration", () => {
  @derive(Trace, Packed)
  class Renamed {
    #secret: i32 = 0;
    count: i32 = 0;
    title = "";
    next: Gc<unknown> | null = null;
    tell: i32 = this.#secret;
  }
  const heap = newHeap();
  const { root } = Heap.restore(heap.snapshot(heap.alloc(new OldPacked())), { classes: { OldPacked: Renamed } });
  expect([root.value instanceof Renamed, root.value.count]).toEqual([true, 300]);
});

test("the version 1 file is migrated, with its maps and weak references", () => {
  @derive(Trace, Packed)
  class Wider extends Item {
    weight = 0;
  }
  const options = { classes: { Item: Wider, Special, Store }, stress: IS_STRESSED };
  expect(() => Heap.restore(storedSnapshot(1), options)).toThrow(SnapshotError);
  const { heap, root } = Heap.restore(storedSnapshot(1), {
    ...options,
    migrate: { Item: (saved) => ({ ...saved, weight: saved.name.length }) },
  });
  heap.collect();
  const { items, byItem, notes } = root.value;
  const [plain, special, blank] = items.value;
  expect([plain.value.weight, special.value.small, special.value.parent.deref().value.weight]).toEqual([5, -2, 5]);
  expect([byItem.value.get(blank), notes.value.get(plain), blank.value.parent.deref()]).toEqual([2, "kept", undefined]);
});
