import type ts from "typescript";
import { memo } from "../compiler/compiler.js";

export type SlotForm = "reference" | "view";

/**
 * The slots of one file's frames that may hold bare addresses. The optimiser says whose they are, and inserted roots say what
 * they are called. A *holder* is an operand, a variable's declaration, or a method for its `this`.
 */
export class AddressSlots {
  private readonly texts = new Map<ts.Node, Map<ts.Node, string>>();

  /** `self` gives the name of the variable that stands for such a `this`, which cannot be assigned to. */
  constructor(
    private readonly forms: ReadonlyMap<ts.Node, SlotForm>,
    readonly self: () => string,
  ) {}

  formOf(holder: ts.Node): SlotForm | undefined {
    return this.forms.get(holder);
  }

  /** As the runtime's `Frame` describes it. */
  static keyOf(name: string, form: SlotForm | undefined): string {
    return form === undefined ? name : `@${name}${form === "view" ? ".value" : ""}`;
  }

  /** The slot is full while `site` runs. */
  note(site: ts.Node, holder: ts.Node, text: string): void {
    memo(this.texts, site, () => new Map<ts.Node, string>()).set(holder, text);
  }

  textAt(site: ts.Node, holder: ts.Node): string {
    const text = this.texts.get(site)?.get(holder);
    if (text === undefined) throw new Error(`An address has no slot during '${site.getText()}'.`);
    return text;
  }
}
