"use strict";
var __createBinding = (this && this.__createBinding) || (Object.create ? (function(o, m, k, k2) {
    if (k2 === undefined) k2 = k;
    var desc = Object.getOwnPropertyDescriptor(m, k);
    if (!desc || ("get" in desc ? !m.__esModule : desc.writable || desc.configurable)) {
      desc = { enumerable: true, get: function() { return m[k]; } };
    }
    Object.defineProperty(o, k2, desc);
}) : (function(o, m, k, k2) {
    if (k2 === undefined) k2 = k;
    o[k2] = m[k];
}));
var __setModuleDefault = (this && this.__setModuleDefault) || (Object.create ? (function(o, v) {
    Object.defineProperty(o, "default", { enumerable: true, value: v });
}) : function(o, v) {
    o["default"] = v;
});
var __importStar = (this && this.__importStar) || (function () {
    var ownKeys = function(o) {
        ownKeys = Object.getOwnPropertyNames || function (o) {
            var ar = [];
            for (var k in o) if (Object.prototype.hasOwnProperty.call(o, k)) ar[ar.length] = k;
            return ar;
        };
        return ownKeys(o);
    };
    return function (mod) {
        if (mod && mod.__esModule) return mod;
        var result = {};
        if (mod != null) for (var k = ownKeys(mod), i = 0; i < k.length; i++) if (k[i] !== "default") __createBinding(result, mod, k[i]);
        __setModuleDefault(result, mod);
        return result;
    };
})();
var __addDisposableResource = (this && this.__addDisposableResource) || function (env, value, async) {
    if (value !== null && value !== void 0) {
        if (typeof value !== "object" && typeof value !== "function") throw new TypeError("Object expected.");
        var dispose, inner;
        if (async) {
            if (!Symbol.asyncDispose) throw new TypeError("Symbol.asyncDispose is not defined.");
            dispose = value[Symbol.asyncDispose];
        }
        if (dispose === void 0) {
            if (!Symbol.dispose) throw new TypeError("Symbol.dispose is not defined.");
            dispose = value[Symbol.dispose];
            if (async) inner = dispose;
        }
        if (typeof dispose !== "function") throw new TypeError("Object not disposable.");
        if (inner) dispose = function() { try { inner.call(this); } catch (e) { return Promise.reject(e); } };
        env.stack.push({ value: value, dispose: dispose, async: async });
    }
    else if (async) {
        env.stack.push({ async: true });
    }
    return value;
};
var __disposeResources = (this && this.__disposeResources) || (function (SuppressedError) {
    return function (env) {
        function fail(e) {
            env.error = env.hasError ? new SuppressedError(e, env.error, "An error was suppressed during disposal.") : e;
            env.hasError = true;
        }
        var r, s = 0;
        function next() {
            while (r = env.stack.pop()) {
                try {
                    if (!r.async && s === 1) return s = 0, env.stack.push(r), Promise.resolve().then(next);
                    if (r.dispose) {
                        var result = r.dispose.call(r.value);
                        if (r.async) return s |= 2, Promise.resolve(result).then(next, function(e) { fail(e); return next(); });
                    }
                    else s |= 1;
                }
                catch (e) {
                    fail(e);
                }
            }
            if (s === 1) return env.hasError ? Promise.reject(env.error) : Promise.resolve();
            if (env.hasError) throw env.error;
        }
        return next();
    };
})(typeof SuppressedError === "function" ? SuppressedError : function (error, suppressed, message) {
    var e = new Error(message);
    return e.name = "SuppressedError", e.error = error, e.suppressed = suppressed, e;
});
Object.defineProperty(exports, "__esModule", { value: true });
const rt = __importStar(require("derive-trace/abi/v1"));
const { open: open2, load, store, toPointer, toNumber } = rt.bare;
var countUpRegion = new rt.bare.Region(true, () => [["Counter", 2, [["count", "i32", 4]]]]);
const derive_trace_1 = require("derive-trace");
const inspect_1 = require("derive-trace/inspect");
const raw_1 = require("derive-trace/raw");
const sync_1 = require("derive-trace/sync");
const library_1 = require("library");
class NamedLink extends library_1.Link {
    name = "named";
    describe() {
        return `${this.name} ${super.describe()}`;
    }
    [rt.trace](visitor) {
        super[rt.trace]?.(visitor);
    }
    [rt.layout](layout) {
        const self = rt.self;
        const stringSlot = rt.string;
        const nameAt = layout.add("name", stringSlot);
        class View {
            constructor(gc) { this[self] = gc; }
            get name() { return stringSlot.read(this[self], nameAt); }
            set name(value) { stringSlot.write(this[self], nameAt, value); }
        }
        return {
            name: "NamedLink",
            View: View,
            open: (gc) => new View(gc),
            pack(source, arena, type) {
                const name = source.name;
                const gc = layout.packBase(source, arena, type);
                stringSlot.init(gc, nameAt, name);
                return gc;
            },
        };
    }
}
class Cupboard extends library_1.Shelf {
    extra;
    [rt.trace](visitor) {
        super[rt.trace]?.(visitor);
        visitor.edge(this.extra?.text);
    }
}
class Counter {
    count;
    constructor(count) {
        this.count = count;
    }
    [rt.trace](visitor) { }
    [rt.layout](layout) {
        const self = rt.self;
        const i32Slot = rt.i32;
        const countAt = layout.add("count", i32Slot);
        class View {
            constructor(gc) { this[self] = gc; }
            get count() { return i32Slot.read(this[self], countAt); }
            set count(value) { i32Slot.write(this[self], countAt, value); }
        }
        return {
            name: "Counter",
            View: View,
            open: (gc) => new View(gc),
            pack(source, arena, type) {
                const count = source.count;
                const gc = arena.reserve(type);
                i32Slot.init(gc, countAt, count);
                return gc;
            },
        };
    }
}
function countUp(counter, turns) {
    let binding;
    try {
        binding = countUpRegion?.enter(counter);
        if (binding) {
            const result = countUpBare(binding.arena, binding.headers[0], toPointer(binding.arena, counter), toNumber(turns));
            countUpRegion.commit();
            return result;
        }
    }
    catch {
        countUpRegion?.abort(binding);
    }
    for (let turn = 0; turn < turns; turn++)
        counter.value.count += turn;
    return counter.value.count;
}
const count = (pair) => (pair ? 1 + count(pair.value.next) : 0);
const textOf = (tree) => (tree.kind === "leaf" ? tree.text.value : tree.children.map(textOf).join("+"));
for (const stress of [false, true]) {
    const env_1 = { stack: [], error: void 0, hasError: false };
    try {
        const heap = __addDisposableResource(env_1, new derive_trace_1.Heap({ stress }), false);
        heap.allocString("garbage");
        const pairs = __addDisposableResource(env_1, heap.root((0, library_1.chain)(heap, 4)), false);
        const link = __addDisposableResource(env_1, heap.root(heap.alloc(new NamedLink(1, heap.alloc(new library_1.Link(2, null))))), false);
        const cell = __addDisposableResource(env_1, heap.root(heap.alloc(new library_1.Cell([heap.allocString("boxed")], "cell"))), false);
        const numbers = __addDisposableResource(env_1, heap.root(heap.allocVec(0, rt.i32)), false);
        const counts = __addDisposableResource(env_1, heap.root((0, library_1.tally)(heap, ["a", "b", "a"])), false);
        const record = __addDisposableResource(env_1, heap.root(heap.alloc({ texts: [heap.allocString("record")] }, traceValue)), false);
        const leaf = (text) => ({ kind: "leaf", text: heap.allocString(text) });
        const cupboard = __addDisposableResource(env_1, heap.root(heap.alloc(new Cupboard({ kind: "fork", children: [leaf("left"), leaf("right")] }))), false);
        cupboard.value.hide(heap.allocString("hidden"));
        cupboard.value.byName.first = heap.allocString("by name");
        cupboard.value.members.add(heap.alloc(new library_1.Label()));
        cupboard.value.extra = { text: heap.allocString("extra") };
        heap.alloc(new library_1.Resource("dead"));
        heap.root(heap.alloc(new library_1.Resource("live")));
        (0, library_1.pause)(heap);
        console.log(heap.collect().liveObjects, library_1.events.splice(0).join());
        console.log(count(pairs.gc), pairs.value.sum(), (0, library_1.double)(pairs.gc, 100), (0, library_1.fill)(numbers.gc, 10));
        try {
            (0, library_1.double)(pairs.gc, 20);
        }
        catch (error) {
            console.log(String(error), pairs.value.sum());
        }
        console.log(countUp(heap.alloc(new Counter(1)), 5));
        cell.value.state = "old";
        heap.collectYoung();
        console.log(link.value.describe(), link.value.next?.value.describe(), new Proxy(link.value, {}).describe());
        console.log(cell.value.item[0].value, cell.value.state, [...new Proxy(counts.value, {})].join(" "));
        const { tree, hidden, byName, members, extra } = cupboard.value;
        console.log(textOf(tree), hidden, byName.first.value, [...members][0].value.text, extra?.text.value);
        console.log(record.value.texts[0].value, heap.whyAlive(extra.text)?.join("; "), (0, inspect_1.toDot)(heap).split("\n").length);
        const { heap: shared, root } = sync_1.SharedHeap.restore(heap.snapshot(pairs.gc), { classes: [library_1.Pair], maxBytes: 4096 });
        shared.write((writer) => (0, library_1.double)(writer.open(root), 1000));
        shared.collect();
        const guard = __addDisposableResource(env_1, root.read(), false);
        console.log(guard.value.sum(), derive_trace_1.Gc.same(guard.gc, guard.gc), root.strongCount);
    }
    catch (e_1) {
        env_1.error = e_1;
        env_1.hasError = true;
    }
    finally {
        __disposeResources(env_1);
    }
}
console.log(library_1.events.join());
const raw = new raw_1.RawHeap();
const kept = [0, 1].map(() => raw.allocate(new raw_1.Tag({ pointers: 1, words: 1 })))[1];
raw.setWord(kept, 0, 42);
raw.survive(kept);
console.log(raw.getWord(raw.compact().get(kept), 0));
function traceValue(value, visitor) {
    if (value.texts != null)
        for (let i = 0, texts = value.texts; i < texts.length; i++)
            visitor.edge(texts[i]);
}
function countUpBare(arena, headerOfCounter, counter, turns) {
    let t1;
    for (let turn = 0; turn < turns; turn++) {
        (t1 = open2(arena, headerOfCounter, counter), store(arena, t1 + 1, load(arena, t1 + 1) + turn));
    }
    return load(arena, open2(arena, headerOfCounter, counter) + 1);
}
