import type ts from "typescript";
import { lazy } from "../compiler/compiler.js";
import { argumentPlace, expressionOfName } from "../compiler/syntax.js";
import { type Callees, isDecoratedField, namesLibrary } from "../effects/callees.js";
import { isClassTest } from "../effects/habits.js";
import type { Reading } from "../reading/reading.js";
import type { Holders } from "./holders.js";

/**
 * The classes with references whose instances other code may have before the program's `new` has given them, or instead: a
 * library that is handed the class, or a decorator of a field.
 */
export class Handouts {
  private readonly all = lazy(() => this.find());

  constructor(
    private readonly reading: Reading,
    private readonly callees: Callees,
    private readonly holders: Holders,
  ) {}

  has(node: ts.ClassLikeDeclaration): boolean {
    return this.all().has(node);
  }

  /** Whether a new object of this type can be an instance of one. */
  mayInclude(type: ts.Type): boolean {
    const { classes } = this.reading;
    if (this.all().size === 0) return false;
    const info = classes.ofType(type);
    if (info === undefined) return type.isTypeParameter();
    return this.has(info.node) || classes.ancestorsOf(info).some((base) => base.info && this.has(base.info.node));
  }

  private find(): Set<ts.Node> {
    const { reading } = this;
    const isOutOfSight = (node: ts.ClassLikeDeclaration): boolean =>
      node.members.some((member) => isDecoratedField(reading, member)) ||
      (reading.libraryFiles.length > 0 && this.isHandedOut(node));
    const holdsReferences = (node: ts.ClassLikeDeclaration): boolean => {
      const info = reading.classes.ofNode(node);
      return info !== undefined && !info.traits.has("Packed") && this.holders.holds(info.type);
    };
    return new Set(reading.index.classes.filter((node) => isOutOfSight(node) && holdsReferences(node)));
  }

  private isHandedOut(node: ts.ClassLikeDeclaration): boolean {
    const { reading } = this;
    const { ts: host } = reading.compiler;
    const isPartOfLiteral = ({ parent }: ts.Node): boolean =>
      host.isArrayLiteralExpression(parent) ||
      host.isObjectLiteralExpression(parent) ||
      host.isObjectLiteralElement(parent);
    const isArgument = (use: ts.Node): boolean => {
      const whole = host.findAncestor(expressionOfName(host, use), (each) => !isPartOfLiteral(each));
      const call = whole && argumentPlace(host, whole)?.call;
      const callee = call && this.callees.of(call);
      return callee?.origin === "library" && !isClassTest(callee);
    };
    const isDecorated = host.getDecorators(node)?.some(({ expression }) => namesLibrary(reading, expression));
    return isDecorated === true || reading.index.referencesTo(node).some(isArgument);
  }
}
