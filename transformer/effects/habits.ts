import type { Callee } from "./callees.js";

// What code that cannot be seen does with the functions that it is given. For the language and the platform these are
// facts. For a library a name is only evidence, so the runtime has the last word: see `returned` in the runtime.

/** They call back once, later, or again and again until they are cancelled. */
const TIMERS = /^(set(Timeout|Interval|Immediate)|queueMicrotask|nextTick|request(AnimationFrame|IdleCallback))$/;
const CANCELLERS = /^(clear(Timeout|Interval|Immediate)|cancel(AnimationFrame|IdleCallback))$/;
const REACTIONS = /^(then|catch|finally)$/;
const RESUMERS = /^(next|return|throw)$/;
const GATHERERS = /^(map|flatMap|from|fromAsync|groupBy|parse)$/;
const SELECTORS = /^(filter|find|findLast)$/;
/** Of arrays, collections and promises. */
const BUILT_IN_METHODS = /^(forEach|map|flatMap|filter|find\w*|some|every|reduce\w*|sort|then|catch|finally)$/;
const LISTENERS =
  /^(on|once|on[A-Z]\w*|(add|prepend)\w*(Listener|Handler|Hook|Observer)|subscribe\w*|register\w*|listen|watch\w*|observe|effect|autorun)$/;
const HOOKS = /^(use[A-Z]|create\w*(Effect|Computed|Reaction)$)/;
const KEEPERS_OF_LANGUAGE = /^(use|defer|adopt|cleaner|manage|definePropert(y|ies)|implementTrace)$/;
const STORERS = /^(abort|add|append|end|enqueue|insert|offer|prepend|push|put|set|store|unshift|write)([A-Z]|$)/;
const FORGETTERS = /^(off|off[A-Z]\w*|(remove|delete|un(subscribe|register|listen|watch|observe))\w*)$/;
/** Those that undo one of `LISTENERS`. */
const LISTENER_REMOVERS = /^(off|un|remove\w*(Listener|Handler|Hook|Observer))/;
const CALLERS =
  /^(\w*[eE]ach\w*|(flat)?[mM]ap\w*|(filter|reject|reduce|fold|some|every|find|sort|group|count|partition|sum|min|max|uniq|times|repeat|twice|walk|visit|traverse|with|try|attempt|call|apply|invoke|throws|doesNotThrow)([A-Z]\w*)?|\w+Sync)$/;
/** The language's interfaces whose methods anyone may implement. */
const PROTOCOLS = /Itera(tor|ble)|Generator|Dispos|PropertyDescriptor|ProxyHandler|PromiseLike/;
/** The runtime's methods that collect, run hooks, or look at what is alive. */
const OF_HEAP =
  /^(safepoint|collect|collectYoung|reallocate|clean|whyAlive|census|audit|snapshot|restore|toDot|toHeapSnapshot|heapSnapshotChunks)$/;

/** The members that turn an object into a primitive, or otherwise answer for it. */
export const CONVERSIONS = [
  "toString",
  "toLocaleString",
  "toISOString",
  "valueOf",
  "toJSON",
  "toPrimitive",
  "hasInstance",
  "custom",
];

export function isTimer({ origin, name }: Callee): boolean {
  return origin === "platform" && TIMERS.test(name);
}

export function isCanceller({ origin, name }: Callee): boolean {
  return origin === "platform" && CANCELLERS.test(name);
}

/** Node's `assert` and `ok`. */
export function isAssertion({ origin, name, owner }: Callee): boolean {
  return origin === "platform" && /^(node:)?assert$/.test(owner) && (name === "assert" || name === "ok");
}

export function isReaction({ origin, name, owner }: Callee): boolean {
  return origin === "language" && REACTIONS.test(name) && /^Promise(Like)?$/.test(owner);
}

/** A method of an iterator or a generator, going by its name. */
export function isResumer({ name }: Callee): boolean {
  return RESUMERS.test(name);
}

export function isEval({ origin, name, owner }: Callee): boolean {
  return origin === "language" && name === "eval" && owner === "";
}

/** `Promise.all` and its like. */
export function isCombiner({ owner, name }: Callee): boolean {
  return owner === "PromiseConstructor" && /^(all|any|race)/.test(name);
}

/** Whether a built-in can turn what it is given into a string or a number. A collection takes its elements as they are. */
export function isConverter({ owner, name }: Callee): boolean {
  return !/^(Readonly|Weak)?(Array|Map|Set)$/.test(owner) || /^(join|sort|to(Sorted|String|LocaleString))$/.test(name);
}

export function isGatherer(name: string): boolean {
  return GATHERERS.test(name);
}

export function isSelector(name: string): boolean {
  return SELECTORS.test(name);
}

/** Whether a built-in object could be what meets an interface with a method of this name. */
export function mayBeBuiltIn({ name }: Callee): boolean {
  return BUILT_IN_METHODS.test(name);
}

/** Whether it keeps what it is given for good. */
export function isKeeper(callee: Callee): boolean {
  const { origin, name, owner, parameters } = callee;
  // One other `once` wraps a function, to run it only the first time.
  const isOtherOnce = name === "once" && parameters[0]?.givesResult === true;
  if (origin !== "language") return LISTENERS.test(name) && !isOtherOnce && !isEventReader(callee);
  return (
    KEEPERS_OF_LANGUAGE.test(name) ||
    owner === "FinalizationRegistryConstructor" ||
    (owner === "Heap" && name === "Heap")
  );
}

/** Whether it is known to need some of its arguments after it has returned, and nothing that a collection traces has those. */
export function keepsArguments(callee: Callee): boolean {
  const { origin, owner, name } = callee;
  if (origin === "seen" || owner === "Heap" || name === "implementTrace") return false;
  const isWeakStore = origin === "language" && owner === "WeakMap" && (name === "set" || isUpsert(callee));
  return isWeakStore || isTimer(callee) || isReaction(callee) || isKeeper(callee);
}

/** Node's `once(emitter, name)` and `on(emitter, name)`, which give what is emitted through a promise or an iterator. */
export function isEventReader({ origin, name, parameters }: Callee): boolean {
  return origin === "platform" && (name === "on" || name === "once") && parameters[0]?.name === "emitter";
}

/** Whether a built-in is done with its callback when it returns, unless it makes a function, a promise or an iterator. */
export function isPrompt(callee: Callee): boolean {
  const isLater = isReaction(callee) || isKeeper(callee) || isProtocol(callee) || callee.name === "addInitializer";
  return callee.origin === "language" && !isLater;
}

/** Whether a method puts what it is given into its own object. */
export function isStorer({ name }: Pick<Callee, "name">): boolean {
  return STORERS.test(name);
}

/** A map's `getOrInsert` and `getOrInsertComputed`, which give the value that they store. */
export function isUpsert({ name }: Pick<Callee, "name">): boolean {
  return name.startsWith("getOrInsert");
}

/** Whether it hands its arguments to listeners, and keeps none. */
export function isEmitter({ name }: Pick<Callee, "name">): boolean {
  return name === "emit";
}

/** Whether it only compares values with the class that it is given, as an assertion does. */
export function isClassTest({ name }: Callee): boolean {
  return /instanceof|throw/i.test(name);
}

/** A framework's `useState`, `createEffect` or the like. It keeps what it is given, and what its callbacks return, for its component. */
export function isHook({ origin, name }: Callee): boolean {
  return origin === "library" && HOOKS.test(name);
}

export function isForgetter({ name }: Callee): boolean {
  return FORGETTERS.test(name);
}

export function removesListener({ name }: Callee): boolean {
  return LISTENER_REMOVERS.test(name);
}

/** Whether a library's function is done with its callbacks when it returns. */
export function isCaller({ name }: Callee): boolean {
  return CALLERS.test(name);
}

export function isProtocol({ owner }: Callee): boolean {
  return PROTOCOLS.test(owner);
}

export function looksAtHeap({ name }: Callee): boolean {
  return OF_HEAP.test(name);
}
