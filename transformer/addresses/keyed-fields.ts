import type ts from "typescript";
import { quote } from "../code/code.js";
import { armsOf } from "../compiler/compiler.js";
import { unwrap } from "../compiler/syntax.js";
import { runtimeSlotOf } from "../visitors/record-layout.js";
import type { Context } from "./context.js";
import { type Field, fieldOf } from "./fields.js";
import type { Writer } from "./operation.js";

// `node[side]`, where the key's type names fields of one class that have the same slot. They are reached as an array's elements are.

const MOST_KEYS = 8;

/** What an access reaches. */
export interface Reach {
  /** With a key, the first of its fields in the record. */
  readonly field: Field;
  /** For after the view has been evaluated: the steps that evaluate the key, if there is one, and the field that it picks. */
  pick(w: Writer): [steps: string[], field: Field];
}

export function reachOf(context: Context, access: ts.AccessExpression): Reach | undefined {
  const { host, reading } = context;
  if (host.isElementAccessExpression(access)) return keyedReachOf(context, access);
  const field = fieldOf(context, reading.index.symbolAt(access));
  return field && { field, pick: () => [[], field] };
}

function keyedReachOf(context: Context, access: ts.ElementAccessExpression): Reach | undefined {
  const { host, reading } = context;
  const { compiler, kinds } = reading;
  const key = unwrap(host, access.argumentExpression);
  const keyType = compiler.checker.getTypeAtLocation(access.argumentExpression);
  const names = armsOf(compiler.checker.getBaseConstraintOfType(keyType) ?? keyType);
  if (names.length > MOST_KEYS || !names.every((name) => name.isStringLiteral())) return undefined;
  const type = kinds.typeOf(access.expression).getNonNullableType();
  const members = names.map(({ value }) => type.getProperty(value));
  const declarations = members.flatMap((member) => member?.declarations ?? []);
  if (new Set(declarations.map((each) => host.findAncestor(each, host.isClassLike))).size !== 1) return undefined;

  const fields = members.map((member) => fieldOf(context, member));
  const start = Math.min(...fields.map((each) => each?.place?.offset ?? NaN));
  const first = fields.find((each) => each?.place?.offset === start);
  if (!first || fields.some((each) => JSON.stringify(each?.slot) !== JSON.stringify(first.slot))) return undefined;
  const indexes = fields.map((each) => ((each?.place?.offset ?? NaN) - start) / runtimeSlotOf(first.slot).bytes);
  if (!indexes.every(Number.isInteger)) return undefined;
  const choices = names.map(({ value }, at) => `key === ${quote(value)} ? ${indexes[at]} : `).join("");
  return {
    field: first,
    pick(w) {
      const picked = { key: w.temporary(), index: w.temporary() };
      const indexOf = w.site("indexOfField", `(key) => ${choices}-1`);
      return [[`${picked.key} = ${w.text(key)}`, `${picked.index} = ${indexOf}(${picked.key})`], { picked, ...first }];
    },
  };
}
