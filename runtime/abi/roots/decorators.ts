import { addTask, type Task } from "../../references/inserted-roots.js";
import { isObject } from "../../references/references.js";
import { entrust } from "./callbacks.js";

interface Context {
  addInitializer?: (initializer: unknown) => void;
  readonly metadata?: unknown;
}

/**
 * Wraps a decorator, standard or experimental. What it gives its class is kept where no visitor looks, so that is a root for as
 * long as JavaScript keeps it. `self` is the object that the decorator was read from.
 */
export function decorating(decorator: unknown, self?: unknown): unknown {
  if (typeof decorator !== "function") return decorator;
  const waiting: Task = addTask({ $name: "a decorator", decorator });
  return (...args: unknown[]): unknown => {
    const [, context, descriptor] = args;
    if (isObject(context)) entrustAdditions(context);
    try {
      return entrust(Reflect.apply(decorator, self, args));
    } finally {
      // An experimental one may have changed the descriptor in place.
      if (isObject(descriptor)) for (const member of Object.values(descriptor)) entrust(member);
      waiting.$isOver = true;
    }
  };
}

function entrustAdditions(context: Context): void {
  const { addInitializer, metadata } = context;
  if (addInitializer)
    context.addInitializer = (initializer): void => addInitializer.call(context, entrust(initializer));
  entrust(metadata);
}
