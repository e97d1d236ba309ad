import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { memo } from "../compiler/compiler.js";
import {
  argumentPlace,
  calleeName,
  isAssignment,
  isDeclaredConst,
  isInside,
  isStoreStatement,
  isUpdate,
  isWritten,
  needsItsObject,
  unitOf,
  unwrap,
} from "../compiler/syntax.js";
import { inputsOf, outputsOf } from "./accesses.js";
import { argumentsTo } from "./calls.js";
import type { Draft } from "./constructions.js";
import type { Context } from "./context.js";
import type { Input, Operation } from "./operation.js";
import { memberReadText, onList } from "./work-lists.js";

// A draft is an instance of a packed class that one function makes, fills in field by field, and then allocates. As a work list
// does, it holds hybrids if its every use is one of the operations here and nothing collects meanwhile. V8 then never makes it.

/** For `const node = new Packed(...)`, if that is given to `alloc`. */
export function draftDeclaredBy(context: Context, declaration: ts.Node | undefined): Draft | undefined {
  const { host, drafts } = context;
  if (!declaration || !host.isVariableDeclaration(declaration) || !host.isIdentifier(declaration.name))
    return undefined;
  return memo(drafts, declaration, () => findDraft(context, declaration));
}

function findDraft(context: Context, declaration: ts.VariableDeclaration): Draft | undefined {
  const { host, reading, constructions } = context;
  const made = declaration.initializer && unwrap(host, declaration.initializer);
  if (!made || !host.isNewExpression(made) || made.arguments?.some(host.isSpreadElement)) return undefined;
  const construction = isDeclaredConst(host, declaration) ? constructions.at(made) : undefined;
  if (!construction || !constructions.isConfined(construction.info)) return undefined;
  const allocations = reading.index.referencesTo(declaration).filter((use) => allocationOf(context, use));
  // An `alloc` that fails leaves the fields as code as written has them.
  const isCaught = (use: ts.Node): boolean =>
    host.findAncestor(use, (outer) => host.isTryStatement(outer) && !isInside(declaration, outer.tryBlock)) !==
    undefined;
  return allocations.length > 0 && !allocations.some(isCaught) ? { declaration, made, construction } : undefined;
}

export function draftOperation(context: Context, node: ts.Node): Operation | undefined {
  const { host } = context;
  if (host.isOptionalChain(node)) return undefined;
  if (host.isNewExpression(node)) return making(context, node);
  if (host.isCallExpression(node)) return allocation(context, node);
  if (host.isPropertyAccessExpression(node))
    return isWritten(host, node) || needsItsObject(host, node) ? undefined : access(context, node, node);
  if (isUpdate(host, node)) return access(context, node, unwrap(host, node.operand));
  const isStore = isAssignment(host, node) && !isWritten(host, node);
  return isStore ? access(context, node, unwrap(host, (node as ts.BinaryExpression).left)) : undefined;
}

function allocationOf({ host, reading }: Context, value: ts.Node): ts.CallExpression | undefined {
  const call = argumentPlace(host, value)?.call;
  if (!call || !host.isCallExpression(call) || calleeName(host, call) !== "alloc") return undefined;
  const callee = reading.parameters.calleeOf(call);
  const isPlain = call.arguments.length === 1 && host.isPropertyAccessExpression(unwrap(host, call.expression));
  return isPlain && callee && reading.api.declares(callee) ? call : undefined;
}

function draftAt(context: Context, written: ts.Expression): Draft | undefined {
  const { host, reading } = context;
  const name = unwrap(host, written);
  const draft = host.isIdentifier(name) && draftDeclaredBy(context, reading.index.symbolAt(name)?.valueDeclaration);
  return draft && unitOf(host, draft.declaration) === unitOf(host, name) ? draft : undefined;
}

function making(context: Context, node: ts.NewExpression): Operation | undefined {
  const { host, escapes } = context;
  const draft = draftDeclaredBy(
    context,
    host.findAncestor(node.parent, (outer) => !host.isExpression(outer)),
  );
  if (draft?.made !== node) return undefined;
  const inputs = argumentsTo(context, draft.construction.routine, node.arguments ?? []);
  for (const { operand } of inputs) escapes.link(draft.declaration, operand);
  return {
    ...onList(node, draft.declaration, inputs),
    startsList: true,
    write: (w) => `${w.drafter(draft.construction)}(${SELF})`,
  };
}

/** `node` is the access itself, or what writes to it. */
function access(context: Context, node: ts.Node, target: ts.Node): Operation | undefined {
  const { host, constructions } = context;
  if (!host.isPropertyAccessExpression(target)) return undefined;
  const draft = draftAt(context, target.expression);
  const { text } = target.name;
  const slot = draft?.construction.layout.fields.find(({ field }) => field.name === text)?.field.slot;
  if (!draft || !slot || constructions.hasAccessor(draft.construction.info, text)) return undefined;
  const holder: Input = { operand: unwrap(host, target.expression), form: "list" };
  if (node === target || slot.name !== "ref") {
    return {
      ...onList(node, draft.declaration, [holder]),
      outputs: outputsOf(node, slot),
      write: (w) => memberReadText(w, node),
    };
  }
  if (!isStoreStatement(host, node)) return undefined;
  const values = inputsOf(unwrap(host, node.right), slot).map((input) => ({ limit: draft.declaration, ...input }));
  return onList(node, draft.declaration, [holder, ...values]);
}

function allocation(context: Context, node: ts.CallExpression): Operation | undefined {
  const { host, forms } = context;
  const [argument] = node.arguments;
  const draft = argument && allocationOf(context, argument) ? draftAt(context, argument) : undefined;
  if (!argument || !draft || forms.at(node) !== "reference") return undefined;
  const { declaration: list, construction } = draft;
  const heap = unwrap(host, (unwrap(host, node.expression) as ts.PropertyAccessExpression).expression);
  const name = unwrap(host, argument);
  return {
    node,
    inputs: [{ operand: name, form: "list", limit: list }],
    outputs: [[node, "reference"]],
    list,
    givesCopy: true,
    isNeeded: () => true,
    write: (w) =>
      `${w.allocator(construction, w.isHybrid(list) ? "draft" : "unknown")}(${w.text(heap)}, ${w.text(name)})`,
  };
}
