import type ts from "typescript";
import { isPlainName, KEY_PLACEHOLDER, type Place, quote } from "../code/code.js";
import { isStatic } from "../compiler/syntax.js";
import type { Field } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";

/** How generated code names the fields of one class. */
export class FieldKeys {
  /** The computed keys that generated code repeats, by placeholder number. */
  readonly expressions: ts.Expression[] = [];
  /**
   * The property that replaces each instance #private name of a packed class. A view must run the class's methods,
   * and only an object that the constructor made can have #private members.
   */
  readonly privateNames = new Map<string, string>();
  /** Names that key expressions use, which locals must not shadow. */
  readonly visibleNames: string[] = [];

  constructor({ compiler, classes }: Reading, info: ClassInfo, isPacked: boolean) {
    const { ts: host } = compiler;
    const namesakes = classes.ancestorsOf(info).filter((base) => base.info?.name === info.name).length;
    for (const member of info.node.members) {
      const { name } = member;
      if (name === undefined || isStatic(host, member)) continue;
      if (host.isComputedPropertyName(name)) this.visibleNames.push(...(name.getText().match(/[\w$]+/g) ?? []));
      if (host.isPrivateIdentifier(name) && isPacked) {
        this.privateNames.set(name.text, `${info.name}${namesakes > 0 ? namesakes + 1 : ""}${name.text}`);
      }
    }
  }

  /** The key as an expression. Not for a #private name that stays private. */
  expression(field: Field): string {
    if (field.keyKind !== "symbol" || field.keyExpression === undefined) return quote(this.propertyName(field));
    if (!this.expressions.includes(field.keyExpression)) this.expressions.push(field.keyExpression);
    return `${KEY_PLACEHOLDER}${this.expressions.indexOf(field.keyExpression)}`;
  }

  /** The key as the name of a getter. */
  memberName(field: Field): string {
    if (field.keyKind === "string" && isPlainName(field.name)) return field.name;
    return field.keyKind === "symbol" ? `[${this.expression(field)}]` : this.expression(field);
  }

  read(object: Place, field: Field): Place {
    if (field.keyKind === "string") return object.property(field.name);
    const label = field.name.replace(/[#[\]]/g, "");
    return this.staysPrivate(field) ? object.dot(field.name, label) : object.index(this.expression(field), label);
  }

  staysPrivate(field: Field): boolean {
    return field.keyKind === "private" && !this.privateNames.has(field.name);
  }

  private propertyName(field: Field): string {
    return field.keyKind === "private" ? (this.privateNames.get(field.name) ?? field.name) : field.name;
  }
}
