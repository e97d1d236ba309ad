import type ts from "typescript";
import { walk } from "../compiler.js";
import { Code } from "../diagnostics.js";
import type { ClassInfo } from "../reading/classes.js";
import { accessOf, calleeName, constantValueOf, excerpt, hasBody, isInvocation, unwrap } from "../syntax.js";
import type { Checking } from "./messages.js";
import { bodiesOf, memberOf } from "./own-methods.js";

/** By the time that an object is disposed its neighbours may have been, so its disposer must leave them alone. */
export function checkDispose(checking: Checking, info: ClassInfo): void {
  const { analysis, report } = checking;
  const { compiler, classes, annotations, kinds, parameters } = analysis;
  const { ts: host, checker } = compiler;
  const dispose = info.type.getProperties().find((member) => classes.isDispose(member));
  const isExcused = (body: ts.Node): boolean =>
    annotations.has(hasBody(host, body) && host.isClassElement(body) ? body : body.parent, "unsafeDrop");
  const routes = new Map(bodiesOf(analysis, dispose).map((body) => [body, ["[Symbol.dispose]"]]));

  for (const [body, route] of routes) {
    if (isExcused(body)) continue;
    const follow = (next: ts.Node, name: string): void => void (routes.has(next) || routes.set(next, [...route, name]));
    walk(host, body, (node) => {
      const access = accessOf(host, node);
      const isOwnMember =
        access && [host.SyntaxKind.ThisKeyword, host.SyntaxKind.SuperKeyword].includes(access.object.kind);
      if (isOwnMember)
        for (const next of bodiesOf(analysis, memberOf(analysis, info, node))) follow(next, excerpt(node));
      if (isInvocation(host, node)) {
        const callee = parameters.calleeOf(node);
        const receiver = accessOf(host, unwrap(host, node.expression))?.object;
        const isOnThis =
          receiver && [host.SyntaxKind.ThisKeyword, host.SyntaxKind.SuperKeyword].includes(receiver.kind);
        const given = [...(receiver ? [receiver] : []), ...(node.arguments ?? [])];
        const isGivenGc = (): boolean => given.some((value) => kinds.holdsReferences(checker.getTypeAtLocation(value)));
        if (callee && hasBody(host, callee) && !isOnThis && isGivenGc()) follow(callee, excerpt(node.expression));
      }
      if (!readsThroughGc(checking, node)) return;
      // What stands in another class is reported there, if that class has the same way to it.
      const isHere = host.findAncestor(node, (outer) => outer === info.node) !== undefined;
      if (!isHere && !isReachedOnlyHere(info, routes, body)) return;
      report.error(
        isHere ? node : ((info.node.members.find((member) => routes.has(member)) ?? info.node).name ?? info.node),
        Code.DisposeReadsGc,
        `Disposing ${info.name} reaches through a Gc in '${excerpt(node)}', whose object may be disposed already.`,
        ...(route.length > 1 ? [`The way there: ${route.join(" -> ")}.`] : []),
        "Do this in [finalize], which runs before anything is disposed, or mark [Symbol.dispose] with @unsafeDrop.",
      );
    });
  }
}

/** Whether the class itself has a hand in reaching `body`, or is the first in its line to be checked. */
function isReachedOnlyHere(info: ClassInfo, routes: ReadonlyMap<ts.Node, readonly string[]>, body: ts.Node): boolean {
  const isFirstTraced = !info.bases.some((base) => base.info?.tracing === "traced");
  const earlier = [...routes.keys()].slice(0, [...routes.keys()].indexOf(body));
  return isFirstTraced || earlier.some((method) => method.parent === info.node);
}

function readsThroughGc({ analysis }: Checking, node: ts.Node): boolean {
  const { compiler, kinds } = analysis;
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
