import { finalize, type Gc, type GcMap, type GcVec, type Heap, type i32 } from "derive-trace";
export declare const events: string[];
export declare class Link {
    #private;
    weight: i32;
    next: Gc<Link> | null;
    constructor(weight: i32, next: Gc<Link> | null);
    describe(): string;
}
export declare class Pair {
    key: i32;
    ratio: number;
    next: Gc<Pair> | null;
    constructor(key: i32, ratio: number, next: Gc<Pair> | null);
    sum(): number;
}
export declare class Cell<T> {
    item: T;
    name: string;
    state: "new" | "old";
    constructor(item: T, name: string);
}
export declare class Label {
    text: string;
}
export type Tree = {
    kind: "leaf";
    text: Gc<string>;
} | {
    kind: "fork";
    children: Tree[];
};
export declare class Shelf {
    #private;
    tree: Tree;
    byName: Record<string, Gc<string> | number>;
    members: Set<Gc<Label>>;
    label: Label;
    constructor(tree: Tree);
    hide(text: Gc<string>): void;
    get hidden(): string;
}
export declare class Resource {
    readonly name: string;
    owner: Gc<Shelf> | null;
    constructor(name: string);
    [finalize](): void;
    [Symbol.dispose](): void;
}
export declare function chain(heap: Heap, length: number): Gc<Pair> | null;
export declare function double(first: Gc<Pair> | null, limit: number): number;
export declare function fill(numbers: GcVec<i32>, count: number): number;
export declare function tally(heap: Heap, words: string[]): GcMap<string, i32>;
export declare function pause(heap: Heap): void;
declare const __deriveTrace: '{"classes":{"Cell":{"tracing":"traced","isPacked":true,"stores":[0],"mustBeSeen":true},"Label":{"tracing":"empty"},"Link":{"tracing":"traced","isPacked":true,"holdsGc":true,"mustBeSeen":true},"Pair":{"tracing":"traced","isPacked":true,"holdsGc":true,"mustBeSeen":true},"Resource":{"tracing":"traced","holdsGc":true,"mustBeSeen":true},"Shelf":{"tracing":"traced","holdsGc":true}},"collects":{"pause":{"chain":["heap.safepoint()"]}}}';
export {};
