import type ts from "typescript";
import type { AddressSlots } from "../code/address-slots.js";
import { quote } from "../code/code.js";
import { type Edits, Layer, SELF, SHORTCUT } from "../code/edits.js";
import { callOf, isAbsence, isExported, isFunctionValue, isStatic, wrapped } from "../compiler/syntax.js";
import { ownParameters } from "../reading/parameters.js";
import type { Context } from "./context.js";
import type { FileSites } from "./file-sites.js";
import type { FunctionFlow } from "./function-flow.js";
import { Rewriter, unboxerOf } from "./rewriter.js";
import type { Callable, Routine } from "./routines.js";

/** For a method that needs a view. With no mark at all, it would make V8 test every other function's more slowly. */
const KEY_OF_NO_CALL = "view";

/** Rewrites one function, with the code by which it takes its arguments and gives its result. */
export function rewriteFunction(
  context: Context,
  flow: FunctionFlow,
  sites: FileSites,
  edits: Edits,
  slots: AddressSlots,
): void {
  const { host, routines, escapes } = context;
  const { unit } = flow;
  const routine = flow.routine && routines.isInUse(flow.routine) ? flow.routine : undefined;
  sites.begin(unit);
  const rewriter = new Rewriter(context, flow, sites, edits, slots);
  rewriter.run();
  const parameters = host.isFunctionLike(unit) ? ownParameters(unit) : [];
  let isCallerBare = routine?.kind === "packed" ? 'typeof this === "number"' : undefined;
  if (routine && routines.takesSignal(routine)) {
    // Default values keep the function's length.
    const unused = routine.parameters.slice(parameters.length).map((_, index) => sites.nameFor(`unused${index + 1}`));
    edits.parameters.set(unit, [...unused, sites.nameFor("caller")]);
    isCallerBare = `${sites.nameFor("caller")} === ${sites.bare}`;
  }
  for (const result of routine && routines.givesHybrids(routine) ? flow.results : []) {
    if (routine?.givesReference) rewriter.guard(result);
    if (isCallerBare === undefined || isAbsence(host, result)) continue;
    const held = rewriter.scratch("it");
    const boxed = boxedResult(context, routine as Routine, sites, held);
    rewriter.wrap(result, `(${held} = ${SELF}, ${SHORTCUT}(${isCallerBare}, ${held}, ${boxed}))`);
  }
  const entry = parameters.flatMap((parameter, index) => {
    if (!flow.isHybrid(parameter)) return [];
    const name = rewriter.nameOfParameter(parameter);
    const helper = sites.helper(
      rewriter.keepsIdentity || escapes.isKept(parameter) ? "object" : unboxerOf(flow.formOf(parameter)),
    );
    if (!routines.isBare(routine?.parameters[index])) return [`${name} = ${helper}(${name});`];
    return isCallerBare ? [`if (!(${isCallerBare})) ${name} = ${helper}(${name});`] : [];
  });
  entry.push(...rewriter.entry, ...rewriter.readBack.entry, ...rewriter.checked.entry);
  if (rewriter.variables.length > 0) entry.unshift(`var ${rewriter.variables.join(", ")};`);
  if (entry.length > 0)
    edits.contents.add(
      host.isSourceFile(unit) ? unit : (unit as Callable).body,
      Layer.Entry,
      `${entry.join(" ")} ${SELF};`,
    );
  if (routine === undefined || routine.kind === "constructor" || routine.kind === "callback") return;
  const { self } = flow.variables;
  const needsView = self !== undefined && escapes.has(self);
  // That key would not say which half of an accessor it is for.
  if (needsView && host.isSetAccessor(unit)) return;
  const key = needsView ? KEY_OF_NO_CALL : routines.keyOf(routine);
  mark(context, routine, unit as Callable, quote(key), sites, edits);
}

/** A routine's result as code that is not rewritten takes it. */
function boxedResult({ routines }: Context, routine: Routine, sites: FileSites, result: string): string {
  const keys = routines.tupleKeysOf(routine);
  if (keys) return `${sites.tupleBoxer(keys)}(${result})`;
  return routine.givesReference ? `${sites.helper("box")}(${result})` : result;
}

/** Gives the uses of a sealed function that are not optimised calls an adapter, with the function's name and length. */
export function adaptUses(
  context: Context,
  routine: Routine,
  isOptimized: (call: ts.Node) => boolean,
  sites: FileSites,
  edits: Edits,
): void {
  const { host, reading, routines, escapes } = context;
  const [member] = routine.members as [Callable & { name: ts.Identifier }];
  const uses = reading.index.referencesTo(member).filter((use) => !isOptimized(callOf(host, use) ?? use));
  if (uses.length === 0 || !routines.isInUse(routine)) return;
  const name = member.name.text;
  const length = ownParameters(member).findIndex(({ initializer }) => initializer !== undefined);
  const names = routine.parameters.map((_, index) => sites.nameFor(`argument${index + 1}`));
  const args = routine.parameters.map((parameter, index) => {
    if (!parameter || !routines.isBare(parameter)) return names[index];
    const keepsIdentity = routines.givesHybrids(routine) || escapes.isKept(parameter);
    return `${sites.helper(keepsIdentity ? "object" : unboxerOf(parameter.form))}(${names[index]})`;
  });
  const call = `${sites.itself(name)}(${args.join(", ")})`;
  const result = boxedResult(context, routine, sites, call);
  const parameters = names.map((each, index) => (index === length ? `${each} = void 0` : each));
  const text = sites.site(`${name}Adapter`, `function ${name}(${parameters.join(", ")}) { return ${result}; }`);
  for (const use of uses) edits.replacements.set(use, { text, parts: [] });
}

/** Tells the callers that cannot be sure of the function that it is what they were compiled for. */
function mark(
  { host, routines }: Context,
  routine: Routine,
  unit: Callable,
  key: string,
  sites: FileSites,
  edits: Edits,
): void {
  const member = isFunctionValue(host, unit) ? wrapped(host, unit).parent : unit;
  if (routine.kind === "method" && host.isObjectLiteralExpression(member.parent)) {
    const name = quote((member as ts.ObjectLiteralElement).name?.getText() ?? "");
    return edits.expressions.add(member.parent, Layer.Box, `${sites.bare}.markMember(${SELF}, ${name}, ${key})`);
  }
  if (routine.kind !== "function") {
    const name = routines.propertyOf(unit);
    const holder = isStatic(host, unit) ? "this" : "this.prototype";
    // Where decorators are lowered, its static block could have no way to such a class.
    const isNameless = host.isClassDeclaration(unit.parent) && unit.parent.name === undefined;
    if (name !== undefined && !isNameless)
      edits.classes.add(unit.parent, Layer.Entry, `${sites.bare}.markMember(${holder}, ${quote(name)}, ${key});`);
    return;
  }
  const holder = routines.holderOf(unit);
  const statement = holder === unit ? unit : holder?.parent.parent;
  if (!holder || !statement || !host.isSourceFile(statement.parent) || !isExported(host, holder)) return;
  if (holder === unit) return sites.addMark(`${sites.bare}.mark(${holder.name.text}, ${key});`);
  edits.statements.add(
    statement,
    Layer.Entry,
    `${SELF}; ${sites.bare}.mark(${edits.placeholderFor(holder.name)}, ${key});`,
  );
}
