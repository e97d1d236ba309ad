import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { hasBody, isAsync, isGenerator, unwrap } from "../compiler/syntax.js";
import { openText, outputsOf } from "./accesses.js";
import type { Context } from "./context.js";
import { fieldOf, probesOf, readText } from "./fields.js";
import type { Operation, Writer } from "./operation.js";

// Patterns of a view's fields, such as `{ left, right }`, and the pattern `{ value }` of a reference.

interface Reads {
  readonly operation: Omit<Operation, "write">;
  readonly keys: readonly string[];
  /** The value of each element. `held` is a variable that has the source. */
  values(w: Writer, held: string): string[];
}

/** A declaration gets a literal of those fields, which V8 never makes. */
export function patternOperation(context: Context, pattern: ts.ObjectBindingPattern): Operation | undefined {
  const { parent } = pattern;
  if (!context.host.isVariableDeclaration(parent) || parent.initializer === undefined) return undefined;
  const source = unwrap(context.host, parent.initializer);
  const reads = readsOf(context, pattern, source, context.reading.kinds.typeOf(parent.initializer));
  if (reads === undefined) return undefined;
  return {
    ...reads.operation,
    write(w) {
      const held = w.temporary();
      const properties = reads.values(w, held).map((value, index) => `${reads.keys[index]}: ${value}`);
      return void w.wrap(source, `(${held} = ${SELF}, { ${properties.join(", ")} })`);
    },
  };
}

/** A parameter gets a name, and is taken apart in the body. That keeps the order of evaluation only if all the others can wait too. */
export function parameterOperations(context: Context, unit: ts.Node): Operation[] {
  const { host, reading } = context;
  if (!hasBody(host, unit) || host.isConstructorDeclaration(unit)) return [];
  const isPlain = ({ initializer, dotDotDotToken }: ts.ParameterDeclaration): boolean =>
    !initializer && !dotDotDotToken;
  if (isAsync(host, unit) || isGenerator(host, unit) || !unit.parameters.every(isPlain)) return [];
  const operations = unit.parameters.flatMap((parameter): (Operation | undefined)[] => {
    const { name: pattern } = parameter;
    if (host.isIdentifier(pattern)) return [];
    const isFlat =
      host.isObjectBindingPattern(pattern) && pattern.elements.every(({ name }) => host.isIdentifier(name));
    const reads = isFlat ? readsOf(context, pattern, parameter, reading.kinds.typeOf(parameter)) : undefined;
    if (!isFlat || reads === undefined || pattern.elements.length === 0) return [undefined];
    const write: Operation["write"] = (w) => {
      const values = reads.values(w, w.nameOfParameter(parameter));
      return void w.enter(
        `var ${pattern.elements.map(({ name }, at) => `${name.getText()} = ${values[at]}`).join(", ")};`,
      );
    };
    return [{ ...reads.operation, write }];
  });
  return operations.every((each) => each !== undefined) ? operations : [];
}

function readsOf(
  context: Context,
  pattern: ts.ObjectBindingPattern,
  source: ts.Node,
  type: ts.Type,
): Reads | undefined {
  const { host, forms } = context;
  const { elements } = pattern;
  const form = forms.at(source);
  const keys = elements.map(({ propertyName, name }) => (propertyName ?? name).getText());
  const isSimple = elements.every(
    (each) => host.isIdentifier(each.propertyName ?? each.name) && !each.initializer && !each.dotDotDotToken,
  );
  if (form === undefined || !isSimple || new Set(keys).size < keys.length || type.getNonNullableType() !== type)
    return undefined;
  const common = {
    node: pattern,
    inputs: [{ operand: source, form, limit: pattern }],
    unless: pattern,
    boxesItself: true,
  };
  if (form === "reference") {
    const [element] = elements;
    if (keys.join() !== "value" || element === undefined) return undefined;
    return {
      operation: { ...common, outputs: [[element, "view"]] },
      keys,
      values: (w, held) => [openText(context, w, element, source, held)],
    };
  }
  const fields = keys.map((key) => fieldOf(context, type.getProperty(key)));
  if (!fields.every((field) => field !== undefined) || keys.includes("__proto__")) return undefined;
  return {
    operation: {
      ...common,
      givesNew: true,
      probes: fields.flatMap((field) => probesOf(field, source)),
      outputs: elements.flatMap((element, index) => outputsOf(element, fields[index]?.slot)),
    },
    keys,
    values: (w, held) =>
      fields.map((field, index) => {
        const element = elements[index] as ts.Node;
        const read = readText(w, field, source, forms.absencesAt(element), held);
        return field.slot.name === "ref" && !w.isHybrid(element) ? `${w.helper("box")}(${read})` : read;
      }),
  };
}
