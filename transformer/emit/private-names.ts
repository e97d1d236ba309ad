import type ts from "typescript";
import type { FilePlan } from "../code/plan.js";
import type { TypeScript } from "../compiler/compiler.js";

/** Rewrites one use or declaration of a packed class's #private name. `node` has had its children visited. */
export function replacePrivateName(
  { host, factory, plan }: { host: TypeScript; factory: ts.NodeFactory; plan: FilePlan },
  node: ts.Node,
): ts.Node {
  const isAccess = host.isPropertyAccessExpression(node);
  const name = isAccess ? node.name : node;
  if (!host.isPrivateIdentifier(name)) return node;
  const original = host.getOriginalNode(name);
  // A name in an access is replaced together with the access.
  if (!isAccess && original.parent !== undefined && host.isPropertyAccessExpression(original.parent)) return node;

  const declares = (outer: ts.Node): outer is ts.ClassLikeDeclaration =>
    host.isClassLike(outer) &&
    outer.members.some(
      (member) => member.name && host.isPrivateIdentifier(member.name) && member.name.text === name.text,
    );
  const owner = host.findAncestor(original, declares);
  const property = owner && plan.classes.get(owner)?.privateNames.get(name.text);
  if (property === undefined) return node;

  const key = factory.createStringLiteral(property);
  if (!isAccess) return host.setSourceMapRange(key, node);
  return host.setOriginalNode(
    host.setTextRange(factory.createElementAccessExpression(node.expression, key), node),
    node,
  );
}
