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
Object.defineProperty(exports, "__esModule", { value: true });
exports.Resource = exports.Shelf = exports.Label = exports.Cell = exports.Pair = exports.Link = exports.events = void 0;
exports.chain = chain;
exports.double = double;
exports.fill = fill;
exports.tally = tally;
exports.pause = pause;
const rt = __importStar(require("derive-trace/abi/v1"));
const { open, load, store, loadDouble, giveUp, push: push2, getWord, lengthOf, exists, allocate, init, storeSlot, toPointer, toNumber, toObject, sameHeap, toReference } = rt.bare;
var doubleRegion = new rt.bare.Region(true, () => [["Pair", 5, [["key", "i32", 4], ["ratio", "f64", 8], ["next", "ref", 16]]]]);
var fillRegion = new rt.bare.Region(true, () => [["Vec<i32>", 3, []]]);
var sumRegion = new rt.bare.Region(false, () => [["Pair", 5, [["key", "i32", 4], ["next", "ref", 16]], Pair, false]]);
var chainRegion = new rt.bare.Region(true, () => [["Pair", 5, [["key", "i32", 4], ["ratio", "f64", 8], ["next", "ref", 16]], Pair, true]]);
const derive_trace_1 = require("derive-trace");
exports.events = [];
class Link {
    weight;
    next;
    "Link#tag" = 7;
    constructor(weight, next) {
        this.weight = weight;
        this.next = next;
    }
    describe() {
        return `${this.weight}/${this["Link#tag"]}`;
    }
    [rt.trace](visitor) {
        visitor.edge(this.next);
    }
    [rt.layout](layout) {
        const self = rt.self;
        const u8Slot = rt.u8;
        const i32Slot = rt.i32;
        const refSlot = rt.ref;
        const tagAt = layout.add("Link#tag", u8Slot);
        const weightAt = layout.add("weight", i32Slot);
        const nextAt = layout.add("next", refSlot);
        class View {
            constructor(gc) { this[self] = gc; }
            get "Link#tag"() { return u8Slot.read(this[self], tagAt); }
            set "Link#tag"(value) { u8Slot.write(this[self], tagAt, value); }
            get weight() { return i32Slot.read(this[self], weightAt); }
            set weight(value) { i32Slot.write(this[self], weightAt, value); }
            get next() { return refSlot.read(this[self], nextAt); }
            set next(value) { refSlot.write(this[self], nextAt, value); }
        }
        return {
            name: "Link",
            View: View,
            open: gc => new View(gc),
            pack(source, arena, type) {
                const tag = source["Link#tag"];
                const weight = source.weight;
                const next = source.next;
                const gc = arena.reserve(type);
                u8Slot.init(gc, tagAt, tag);
                i32Slot.init(gc, weightAt, weight);
                refSlot.init(gc, nextAt, next);
                return gc;
            },
        };
    }
}
exports.Link = Link;
class Pair {
    key;
    ratio;
    next;
    constructor(key, ratio, next) {
        this.key = key;
        this.ratio = ratio;
        this.next = next;
    }
    sum() {
        let binding;
        try {
            if (Pair.prototype.sum === sumOriginal)
                binding = sumRegion?.enter(this);
            if (binding) {
                const result = sumBare(binding.arena, binding.headers[0], toObject(binding.arena, binding.headers[0], this));
                sumRegion.commit();
                return result;
            }
        }
        catch {
            sumRegion?.abort(binding);
        }
        return this.key + (this.next?.value.sum() ?? 0);
    }
    [rt.trace](visitor) {
        visitor.edge(this.next);
    }
    [rt.layout](layout) {
        const self = rt.self;
        const i32Slot = rt.i32;
        const f64Slot = rt.f64;
        const refSlot = rt.ref;
        const keyAt = layout.add("key", i32Slot);
        const ratioAt = layout.add("ratio", f64Slot);
        const nextAt = layout.add("next", refSlot);
        class View {
            constructor(gc) { this[self] = gc; }
            get key() { return i32Slot.read(this[self], keyAt); }
            set key(value) { i32Slot.write(this[self], keyAt, value); }
            get ratio() { return f64Slot.read(this[self], ratioAt); }
            set ratio(value) { f64Slot.write(this[self], ratioAt, value); }
            get next() { return refSlot.read(this[self], nextAt); }
            set next(value) { refSlot.write(this[self], nextAt, value); }
        }
        return {
            name: "Pair",
            View: View,
            open: (gc) => new View(gc),
            pack(source, arena, type) {
                const key = source.key;
                const ratio = source.ratio;
                const next = source.next;
                const gc = arena.reserve(type);
                i32Slot.init(gc, keyAt, key);
                f64Slot.init(gc, ratioAt, ratio);
                refSlot.init(gc, nextAt, next);
                return gc;
            },
        };
    }
}
exports.Pair = Pair;
var sumOriginal = Pair.prototype.sum;
class Cell {
    item;
    name;
    state = "new";
    constructor(item, name) {
        this.item = item;
        this.name = name;
    }
    [rt.trace](visitor) {
        visitor.visit(this.item);
    }
    [rt.layout](layout) {
        const self = rt.self;
        const choiceSlot = rt.choice(["new", "old"]);
        const taggedSlot = rt.tagged;
        const stringSlot = rt.string;
        const stateAt = layout.add("state", choiceSlot);
        const itemAt = layout.add("item", taggedSlot);
        const nameAt = layout.add("name", stringSlot);
        class View {
            constructor(gc) { this[self] = gc; }
            get state() { return choiceSlot.read(this[self], stateAt); }
            set state(value) { choiceSlot.write(this[self], stateAt, value); }
            get item() { return taggedSlot.read(this[self], itemAt); }
            set item(value) { taggedSlot.write(this[self], itemAt, value); }
            get name() { return stringSlot.read(this[self], nameAt); }
            set name(value) { stringSlot.write(this[self], nameAt, value); }
        }
        return {
            name: "Cell",
            View: View,
            open: (gc) => new View(gc),
            pack(source, arena, type) {
                const state = source.state;
                const item = source.item;
                const name = source.name;
                const gc = arena.reserve(type);
                choiceSlot.init(gc, stateAt, state);
                taggedSlot.init(gc, itemAt, item);
                stringSlot.init(gc, nameAt, name);
                return gc;
            },
        };
    }
}
exports.Cell = Cell;
class Label {
    text = "label";
}
exports.Label = Label;
class Shelf {
    tree;
    #hidden = [];
    byName = {};
    members = new Set();
    label = new Label();
    constructor(tree) {
        this.tree = tree;
    }
    hide(text) {
        this.#hidden.push(text);
    }
    get hidden() {
        return this.#hidden.map((text) => text.value).join();
    }
    [rt.trace](visitor) {
        if (this.#hidden != null)
            for (let i = 0, hidden = this.#hidden; i < hidden.length; i++)
                visitor.edge(hidden[i]);
        for (const value of rt.values(this.byName)) {
            if (rt.isGc(value))
                visitor.edge(value);
        }
        if (this.members != null)
            for (const member of this.members)
                visitor.edge(member);
        rt.visitWith(visitor, this.tree, traceTree);
    }
    [rt.privateFields]() { return { "Shelf#hidden": this.#hidden }; }
}
exports.Shelf = Shelf;
class Resource {
    name;
    owner = null;
    constructor(name) {
        this.name = name;
    }
    [derive_trace_1.finalize]() {
        exports.events.push(`finalize ${this.name}`);
    }
    [Symbol.dispose]() {
        exports.events.push(`dispose ${this.name}`);
    }
    [rt.trace](visitor) {
        visitor.edge(this.owner);
    }
    [rt.size]() { return rt.sizeOf(this.owner) + rt.sizeOf(this.name); }
}
exports.Resource = Resource;
function chain(heap, length) {
    let binding;
    try {
        binding = chainRegion?.enter(heap);
        if (binding) {
            sameHeap(binding.arena, heap);
            const result = toReference(binding.arena, chainBare(binding.arena, binding.headers[0], toNumber(length)));
            chainRegion.commit();
            return result;
        }
    }
    catch {
        chainRegion?.abort(binding);
    }
    return length === 0 ? null : heap.alloc(new Pair(length, length / 2, chain(heap, length - 1)));
}
function double(first, limit) {
    let binding;
    try {
        binding = doubleRegion?.enter(first);
        if (binding) {
            const result = doubleBare(binding.arena, binding.headers[0], toPointer(binding.arena, first), toNumber(limit));
            doubleRegion.commit();
            return result;
        }
    }
    catch {
        doubleRegion?.abort(binding);
    }
    let total = 0;
    for (let pair = first; pair !== null; pair = pair.value.next) {
        pair.value.key *= 2;
        total += pair.value.key + pair.value.ratio;
        if (total > limit)
            throw new RangeError(`${total} is too heavy.`);
    }
    return total;
}
function fill(numbers, count) {
    let binding;
    try {
        binding = fillRegion?.enter(numbers);
        if (binding) {
            const result = fillBare(binding.arena, binding.headers[0], toPointer(binding.arena, numbers), toNumber(count));
            fillRegion.commit();
            return result;
        }
    }
    catch {
        fillRegion?.abort(binding);
    }
    for (let index = 0; index < count; index++)
        numbers.value.push(index * index);
    let total = 0;
    for (const each of numbers.value)
        total += each;
    return total;
}
function tally(heap, words) {
    const counts = heap.allocMap(rt.string, rt.i32);
    for (const word of words)
        counts.value.set(word, (counts.value.get(word) ?? 0) + 1);
    return counts;
}
function pause(heap) {
    heap.safepoint();
}
function traceTree(value, visitor) {
    switch (value.kind) {
        case "fork":
            if (value.children != null)
                for (let i = 0, children = value.children; i < children.length; i++)
                    rt.visitWith(visitor, children[i], traceTree);
            break;
        case "leaf":
            visitor.edge(value.text);
            break;
    }
}
function doubleBare(arena, headerOfPair, first, limit) {
    let t1;
    let total = 0;
    for (let pair = first; pair !== 0; pair = load(arena, open(arena, headerOfPair, pair) + 4)) {
        (t1 = open(arena, headerOfPair, pair), store(arena, t1 + 1, load(arena, t1 + 1) * 2));
        total += (load(arena, open(arena, headerOfPair, pair) + 1) + loadDouble(arena, open(arena, headerOfPair, pair) + 2));
        if (total > limit) {
            giveUp();
        }
    }
    return total;
}
function fillBare(arena, headerOfVeci32, numbers, count) {
    let t1, t2;
    for (let index = 0; index < count; index++) {
        push2(arena, rt.i32, open(arena, headerOfVeci32, numbers), (index * index));
    }
    let total = 0;
    for (t1 = open(arena, headerOfVeci32, numbers), t2 = 0; t2 < lengthOf(arena, t1); t2++) {
        const each = getWord(arena, true, t1, t2);
        {
            total += each;
        }
    }
    return total;
}
function sumBare(arena, headerOfPair, self) {
    let t1;
    return load(arena, self + 1) + (exists(t1 = load(arena, self + 4)) ? sumBare(arena, headerOfPair, open(arena, headerOfPair, t1)) : 0);
}
function chainBare(arena, headerOfPair, length) {
    return (length === 0) ? 0 : newPair(arena, headerOfPair, length, (length / 2), chainBare(arena, headerOfPair, (length - 1)));
}
function newPair(arena, header, key, ratio, next) {
    const object = allocate(arena, header, 5);
    init(arena, object + 1, key);
    storeSlot(arena, rt.f64, object, 8, ratio);
    init(arena, object + 4, next);
    return object;
}
