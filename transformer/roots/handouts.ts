import type ts from "typescript";
import { lazy } from "../compiler/compiler.js";
import { argumentPlace, expressionOfName } from "../compiler/syntax.js";
import { type Callees, namesLibrary } from "../effects/callees.js";
import { isClassTest } from "../effects/habits.js";
import type { Reading } from "../reading/reading.js";
import type { Holders } from "./holders.js";

/** The classes that can hold references and that the program hands to a library, which may then make instances and keep them. */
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
    const { libraryFiles, index, classes } = this.reading;
    const isWanted = (node: ts.ClassLikeDeclaration): boolean => {
      const info = classes.ofNode(node);
      return (
        info !== undefined && !info.traits.has("Packed") && this.isHandedOut(node) && this.holders.holds(info.type)
      );
    };
    return new Set(libraryFiles.length > 0 ? index.classes.filter(isWanted) : []);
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
