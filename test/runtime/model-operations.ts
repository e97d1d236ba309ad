import fc from "fast-check";

// A number stands for one of the objects, slots or roots that there are when the operation runs.
const pick = fc.nat(1000);
const primitive = fc.oneof(
  fc.integer({ min: 0, max: 5 }),
  fc.double(),
  fc.string({ maxLength: 3, unit: "binary" }),
  fc.boolean(),
  fc.constant(null),
);
const value = fc.oneof({ arbitrary: fc.record({ object: pick }), weight: 3 }, fc.record({ primitive }));
const behaviour = fc.constantFrom("nothing", "nothing", "throw", "allocate", "resurrect", "collect");
const keep = fc.array(pick, { maxLength: 3 });
const store = { holder: pick, slot: pick, key: value, value, decoy: pick };
const operation = (type, weight, fields = {}) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), ...fields }),
});

export const operations = fc.oneof(
  operation("allocate", 10, {
    kind: fc.constantFrom("packed", "ordinary", "foreign", "cell", "array", "vec", "map", "weakMap"),
  }),
  operation("allocateMortal", 8, {
    isPacked: fc.boolean(),
    isLate: fc.boolean(),
    onFinalize: behaviour,
    onDispose: behaviour,
  }),
  operation("store", 28, store),
  operation("storeAtEveryDepth", 1, store),
  operation("reenter", 3, { ...store, inner: fc.constantFrom("store", "remove") }),
  operation("lend", 2, { object: pick }),
  operation("remove", 4, { holder: pick, slot: pick }),
  operation("root", 4, { object: pick }),
  operation("release", 3, { root: pick }),
  operation("weak", 3, { object: pick }),
  operation("cleaner", 2, { object: pick, onDispose: behaviour }),
  operation("clean", 1, { duty: pick }),
  operation("fail", 2, { way: fc.constantFrom("limit", "merge", "trace") }),
  operation("collect", 5, {
    method: fc.constantFrom("collect", "collect", "collectYoung", "collectYoung", "reallocate"),
    keep,
    isDeep: fc.nat(20).map((number) => number === 1),
  }),
);
