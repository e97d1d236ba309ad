import type ts from "typescript";
import { walk } from "../compiler/compiler.js";
import { Code } from "../compiler/diagnostics.js";
import { accessOf, calleeName, constantValueOf, excerpt, hasBody } from "../compiler/syntax.js";
import type { ClassInfo } from "../reading/classes.js";
import { directCallees, indirectCallees } from "./disposer-calls.js";
import type { Checking } from "./messages.js";
import { bodiesOf } from "./own-methods.js";

/** By the time that an object is disposed its neighbours may have been, so its disposer must leave them alone. */
export function checkDispose(checking: Checking, info: ClassInfo): void {
  const { reading, report } = checking;
  const { compiler, classes, annotations } = reading;
  const { ts: host } = compiler;
  const dispose = info.type.getProperties().find((member) => classes.isDispose(member));
  const isExcused = (body: ts.Node): boolean =>
    annotations.has(hasBody(host, body) && host.isClassElement(body) ? body : body.parent, "unsafeDrop");
  const routes = new Map(bodiesOf(reading, dispose).map((body) => [body, ["[Symbol.dispose]"]]));
  /** What is reached only by an indirect call gets advice, since releases have built such programs. */
  const indirect: [ts.Node, string[]][] = [];
  const advised = new Set<ts.Node>();

  const check = (body: ts.Node, route: readonly string[]): void =>
    walk(host, body, (node) => {
      for (const [next, name] of directCallees(reading, info, node)) {
        if (routes.has(next)) continue;
        routes.set(next, [...route, name]);
        if (advised.has(body)) advised.add(next);
      }
      for (const [next, name] of indirectCallees(reading, node)) indirect.push([next, [...route, name]]);
      if (!readsThroughGc(checking, node)) return;
      // What stands in another class is reported there, if that class has the same way to it.
      const isHere = host.findAncestor(node, (outer) => outer === info.node) !== undefined;
      if (!isHere && !isReachedOnlyHere(info, routes, body)) return;
      report[advised.has(body) ? "advise" : "error"](
        isHere ? node : ((info.node.members.find((member) => routes.has(member)) ?? info.node).name ?? info.node),
        Code.DisposeReadsGc,
        `Disposing ${info.name} reaches through a Gc in '${excerpt(node)}', whose object may be disposed already.`,
        ...(route.length > 1 ? [`The way there: ${route.join(" -> ")}.`] : []),
        "Do this in [finalize], which runs before anything is disposed, or mark [Symbol.dispose] with @unsafeDrop.",
      );
    });

  let checked = 0;
  for (const [body, route] of routes) {
    if (!isExcused(body)) check(body, route);
    if (++checked < routes.size) continue;
    for (const [next, way] of indirect.splice(0)) {
      if (routes.has(next)) continue;
      routes.set(next, way);
      advised.add(next);
    }
  }
}

/** Whether the class itself has a hand in reaching `body`, or is the first in its line to be checked. */
function isReachedOnlyHere(info: ClassInfo, routes: ReadonlyMap<ts.Node, readonly string[]>, body: ts.Node): boolean {
  const isFirstTraced = !info.bases.some((base) => base.info?.tracing === "traced");
  const earlier = [...routes.keys()].slice(0, [...routes.keys()].indexOf(body));
  return isFirstTraced || earlier.some((method) => method.parent === info.node);
}

function readsThroughGc({ reading }: Checking, node: ts.Node): boolean {
  const { compiler, kinds } = reading;
  const { ts: host, checker } = compiler;
  if (host.isBindingElement(node))
    return (node.propertyName ?? node.name).getText() === "value" && kinds.isRuntimeType(node.parent, "Gc");
  const access = accessOf(host, node);
  if (access?.name !== "value" || !kinds.isRuntimeType(access.object, "Gc")) return false;
  // What a root or a weak reference gives is alive, and so is what has just been allocated.
  const origin =
    (host.isIdentifier(access.object) && constantValueOf(host, checker.getSymbolAtLocation(access.object))) ||
    access.object;
  const from = accessOf(host, origin);
  if (from?.name === "gc" && kinds.isRuntimeType(from.object, "Root")) return false;
  return !(host.isCallExpression(origin) && /^(alloc|deref$)/.test(calleeName(host, origin) ?? ""));
}
