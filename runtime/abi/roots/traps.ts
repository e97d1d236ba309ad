import { holding } from "../../references/frames.js";
import { Proxied, setHolding } from "../../references/holdings.js";
import { isObject } from "../../references/references.js";

/**
 * Stands in for a proxy's handler, where a trap can collect. A spread, a pattern or a built-in gathers out of sight what the
 * proxy gives, so each trap roots the latest result for each key while it runs.
 */
export function trapping(handler: unknown): unknown {
  if (!isObject(handler)) return handler;
  const reads = new Map<unknown, unknown>();
  const frame = { $name: "a proxy", "what it has given": reads };

  const note = (key: unknown, value: unknown): void => {
    // Nothing goes on gathering past the end of the present job.
    if (reads.size === 0) void Promise.resolve().then(() => reads.clear());
    reads.set(key, value);
  };

  const trapCalled = (name: PropertyKey): unknown => {
    const trap: unknown = Reflect.get(handler, name);
    if (typeof trap !== "function") return trap;
    return (...args: unknown[]): unknown => {
      if (name === "get" && reads.has(args[1])) reads.set(args[1], undefined);
      const result: unknown = holding(frame, (): unknown => Reflect.apply(trap, handler, args));
      if (name === "get" && isObject(result)) note(args[1], result);
      return result;
    };
  };

  return setHolding(new Proxy({}, { get: (_, name) => trapCalled(name) }), new Proxied(undefined, handler));
}
