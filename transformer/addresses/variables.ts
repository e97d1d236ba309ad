import type ts from "typescript";
import { isAmbient, isExported, isInside, isLocal, isUsingDeclaration } from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import type { Context } from "./context.js";
import { draftDeclaredBy } from "./drafts.js";
import type { Value } from "./escapes.js";
import type { Form } from "./forms.js";
import { isDirectlyIn } from "./recognize.js";
import { type Routine, selvesIn } from "./routines.js";
import { tupleDeclaredBy } from "./tuple-operations.js";
import { isWorkList } from "./work-lists.js";

/** The variables of one function that could hold addresses: only that function's own code uses them. */
export class Variables {
  readonly forms = new Map<Value, Form>();
  /** What stands for `this`, if that can be an address. */
  readonly self: Value | undefined;
  private readonly byName = new Map<ts.Node, Value>();

  constructor(
    private readonly context: Context,
    private readonly unit: ts.Node,
    routine: Routine | undefined,
    steps: readonly Step[],
    /** Those of its parameters' patterns that can be given addresses. */
    elements: readonly ts.BindingElement[],
  ) {
    const { host } = context;
    const parameters = host.isFunctionLike(unit) ? unit.parameters : [];
    for (const parameter of [...parameters, ...elements]) this.consider(parameter);
    for (const { op, node } of steps) {
      const { parent } = node;
      const isDeclared = op === "store" && (host.isVariableDeclaration(parent) || host.isBindingElement(parent));
      if (isDeclared && parent.name === node && isDirectlyIn(context, unit, parent)) this.consider(parent);
    }
    this.self = routine?.kind === "packed" ? context.routines.receivers.thisOf(routine, unit) : undefined;
    if (this.self) this.addSelf(this.self);
  }

  /** What a name, `this` or `super` reads or writes. */
  at(name: ts.Node): Value | undefined {
    return this.byName.get(name);
  }

  /** The `let` statement that declares a variable, if nothing in it uses that. */
  statementSettling(element: ts.BindingElement): ts.Statement | undefined {
    const { host, reading } = this.context;
    const list = host.walkUpBindingElementsAndPatterns(element).parent;
    const isLet = (list.flags & host.NodeFlags.BlockScoped) === host.NodeFlags.Let;
    const statement = isLet && host.isVariableStatement(list.parent) ? list.parent : undefined;
    const uses = reading.index.referencesTo(element);
    return statement && !uses.some((use) => isInside(use, statement)) ? statement : undefined;
  }

  private consider(declaration: ts.VariableDeclaration | ts.BindingElement | ts.ParameterDeclaration): void {
    const { context, unit } = this;
    const { host, reading, forms, escapes } = context;
    const { name } = declaration;
    if (!host.isIdentifier(name) || this.byName.has(name)) return;
    const isHolder =
      (draftDeclaredBy(context, declaration) ?? tupleDeclaredBy(context, declaration)) !== undefined ||
      isWorkList(context, declaration);
    const form = isHolder ? "list" : forms.at(declaration);
    if (form === undefined || isUsingDeclaration(host, declaration) || isAmbient(host, declaration)) return;
    if (!isLocal(host, declaration) && isExported(host, declaration)) return;
    const isProperty = host.isParameterPropertyDeclaration(declaration, declaration.parent);
    if (!isProperty && reading.compiler.checker.getSymbolAtLocation(name)?.declarations?.length !== 1) return;
    // A parameter property is a member too, and its uses as one are not of the variable.
    const isVariable = (use: ts.Node): boolean => !isProperty || (isInside(use, unit) && !isMemberName(host, use));
    const uses = reading.index.referencesTo(declaration).filter(isVariable);
    this.forms.set(declaration, form);
    for (const each of [name, ...uses]) this.byName.set(each, declaration);
    const outside = uses.find((use) => !isDirectlyIn(context, unit, use));
    if (outside) escapes.add(declaration, { node: outside, what: "is used by another function" });
  }

  private addSelf(self: Value): void {
    const { context, unit } = this;
    this.forms.set(self, "view");
    for (const use of selvesIn(context.host, unit)) {
      this.byName.set(use, self);
      if (!isDirectlyIn(context, unit, use))
        context.escapes.add(self, { node: use, what: "is used by another function" });
    }
  }
}

function isMemberName(host: Context["host"], name: ts.Node): boolean {
  const { parent } = name;
  if (host.isBindingElement(parent)) return parent.initializer !== name;
  return !host.isIdentifier(name) || (host.isPropertyAccessExpression(parent) && parent.name === name);
}
