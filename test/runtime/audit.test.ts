import { derive, type Gc, Heap, ignore, type Ignored, Trace } from "derive-trace";
import { expect, test } from "vitest";

@derive(Trace)
class Realm {
  extras: { label: string }[] = [];
  traced?: Gc<string>;
  @ignore cache?: Gc<string>;
  options?: { last: Ignored<Gc<string>> };
}

/** Stores through `any`, which the plugin believes. */
function hide(object, key: string, value: unknown) {
  object[key] = value;
}

function realmIn(heap: Heap) {
  return heap.root(heap.alloc(new Realm())).value;
}

test("names each reference that tracing would miss, and collects nothing", () => {
  using heap = new Heap();
  const realm = realmIn(heap);
  const owner = heap.allocString("owner");
  realm.extras.push({ label: "first" });
  hide(realm.extras[0], "owner", owner);
  hide(realm.extras[0], "table", new Map([["key", [owner]]]));
  hide(realm, "added", heap.allocString("added"));
  expect(heap.audit().sort()).toEqual(["Realm.added", "Realm.extras[0].owner", 'Realm.extras[0].table.get("key")[0]']);
  expect(owner.value).toBe("owner");
});

test("passes over what is traced, ignored or dead", () => {
  using heap = new Heap();
  const text = () => heap.allocString("text");
  Object.assign(realmIn(heap), { traced: text(), cache: text(), options: { last: text() } });
  hide(heap.alloc(new Realm()).value, "hidden", text());
  expect(heap.audit()).toEqual([]);
});

test("runs no getter, and ends on cycles and long chains", () => {
  using heap = new Heap();
  const realm = realmIn(heap);
  Object.defineProperty(realm, "trap", { enumerable: true, get: () => expect.unreachable() });
  let chain: object = { end: heap.allocString("end"), realm };
  for (let length = 0; length < 50_000; length++) chain = { chain };
  hide(realm, "chain", chain);
  expect(heap.audit()).toEqual([expect.stringMatching(/^Realm \.\.\. [.a-z]{0,220}\.chain\.end$/)]);
});
