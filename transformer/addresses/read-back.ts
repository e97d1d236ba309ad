import type ts from "typescript";
import type { AddressSlots, SlotForm } from "../code/address-slots.js";
import { type Edits, Layer, SELF } from "../code/edits.js";
import { isDeclaredConst } from "../compiler/syntax.js";
import type { Context } from "./context.js";
import type { Value } from "./escapes.js";
import type { FunctionFlow } from "./function-flow.js";
import { selvesIn } from "./routines.js";

// The code that reads addresses back from a frame, after a step that may have made objects of them.

/** For when all escapes are known: the function's holders whose slots may have addresses. */
export function framedIn(flow: FunctionFlow): [ts.Node, SlotForm][] {
  const values = [...flow.framedVariables, ...flow.waits.views.keys()].filter((each) => flow.isHybrid(each));
  return values.map((value) => [holderOf(flow, value), flow.formOf(value) as SlotForm]);
}

function holderOf({ variables, unit }: FunctionFlow, value: Value): ts.Node {
  return value === variables.self ? unit : (value as ts.Node);
}

export class ReadBack {
  /** For the start of the function. */
  readonly entry: string[] = [];

  constructor(
    private readonly context: Context,
    private readonly flow: FunctionFlow,
    private readonly slots: AddressSlots,
    private readonly edits: Edits,
  ) {}

  /** `scratch` gives a variable for a call's result. */
  writeVariables(scratch: () => string): void {
    const { flow, slots, edits } = this;
    const { host } = this.context;
    for (const variable of flow.framedVariables) this.makeAssignable(variable);
    for (const [call, variables] of flow.waits.variablesAfter) {
      const stores = [...variables]
        .filter((variable) => flow.isHybrid(variable))
        .map((variable) => `${this.nameOf(variable)} = ${slots.textAt(call, holderOf(flow, variable))}`)
        .join(", ");
      if (stores === "") continue;
      const isDropped = host.isExpressionStatement(call.parent);
      const template = isDropped ? `(${SELF}, ${stores})` : `(${scratch()} = ${SELF}, ${stores}, ${scratch()})`;
      edits.expressions.add(call, Layer.ReadBack, template);
    }
  }

  /** The value that an operand has by the end of its wait, if that may be another than it had. */
  textOf(operand: ts.Node): string | undefined {
    const { flow } = this;
    if (!flow.waits.all.has(operand) || !flow.isHybrid(operand)) return undefined;
    return this.slotOf(operand) ?? this.nameOf(flow.variables.at(operand) as Value);
  }

  slotOf(view: ts.Node): string | undefined {
    const site = this.flow.waits.views.get(view);
    return site && this.slots.textAt(site, view);
  }

  private nameOf(variable: Value): string {
    const isSelf = variable === this.flow.variables.self;
    return isSelf ? this.slots.self() : (variable as ts.VariableDeclaration).name.getText();
  }

  private makeAssignable(variable: Value): void {
    const { flow, edits } = this;
    const { host } = this.context;
    if (variable === flow.variables.self) {
      this.entry.push(`var ${this.slots.self()} = this;`);
      for (const use of selvesIn(host, flow.unit)) edits.replacements.set(use, { text: this.slots.self(), parts: [] });
    } else if (isDeclaredConst(host, variable as ts.Node)) {
      edits.assignable.add(host.findAncestor(variable as ts.Node, host.isVariableDeclarationList) as ts.Node);
    }
  }
}
