import type ts from "typescript";
import { Code } from "../compiler/diagnostics.js";
import { isStatic } from "../compiler/syntax.js";
import type { Annotation, TraitName } from "../reading/annotations.js";
import type { Checking } from "./messages.js";

const DERIVE_FORMS = "Write @derive(Trace), @derive(EmptyTrace), or either with Packed.";

/** Checks the place and the form of the annotations on one declaration. */
export function checkAnnotations(checking: Checking, node: ts.Node, annotations: readonly Annotation[]): void {
  const { report } = checking;
  annotations.forEach((annotation, index) => {
    const { name, decorator, args } = annotation;
    const place = misplacement(checking, annotation, node);
    if (place !== undefined) {
      report.error(decorator, Code.BadAnnotation, `@${name} has no effect here.`, place);
    } else if (index > 0) {
      const first = annotations[0]?.name;
      const message = first === name ? `@${name} is repeated.` : `@${name} contradicts @${first}.`;
      report.error(
        decorator,
        Code.BadAnnotation,
        message,
        name === "derive" ? "List all the traits in one @derive(...)." : "Keep one of them.",
      );
    } else if (name === "derive") {
      checkTraits(checking, annotation, annotations.length === 1);
    } else if (args !== undefined) {
      report.error(
        decorator,
        Code.BadAnnotation,
        `@${name} takes no arguments.`,
        `Write @${name}, without parentheses.`,
      );
    }
  });
}

function misplacement({ reading }: Checking, { name }: Annotation, node: ts.Node): string | undefined {
  const { ts: host } = reading.compiler;
  if (name === "derive") return host.isClassLike(node) ? undefined : "It goes on a class.";
  if (name === "unsafeDrop") {
    const key = host
      .getNameOfDeclaration(node as ts.Declaration)
      ?.getText()
      .replace(/\s/g, "");
    return key === "[Symbol.dispose]" && !isStatic(host, node) ? undefined : "It goes on a [Symbol.dispose] method.";
  }
  const isField = host.isPropertyDeclaration(node) || host.isParameterPropertyDeclaration(node, node.parent);
  return isField && !isStatic(host, node)
    ? undefined
    : "It goes on an instance field: methods, getters and statics are never traced.";
}

function checkTraits({ reading, report }: Checking, { decorator, args = [] }: Annotation, isComplete: boolean): void {
  const traits = new Set<TraitName>();
  let isUnderstood = true;
  for (const argument of args) {
    const trait = reading.annotations.traitOf(argument);
    isUnderstood &&= trait !== undefined;
    if (trait === undefined)
      report.error(
        argument,
        Code.BadAnnotation,
        `'${argument.getText()}' is not a trait that the compiler can see.`,
        DERIVE_FORMS,
      );
    else if (traits.has(trait)) report.error(argument, Code.BadAnnotation, `${trait} is repeated.`, DERIVE_FORMS);
    else traits.add(trait);
  }
  if (traits.has("Trace") && traits.has("EmptyTrace")) {
    report.error(decorator, Code.BadAnnotation, "A class derives Trace or EmptyTrace, not both.", DERIVE_FORMS);
  } else if (isUnderstood && isComplete && !traits.has("Trace") && !traits.has("EmptyTrace")) {
    report.error(decorator, Code.BadAnnotation, "@derive needs Trace or EmptyTrace.", DERIVE_FORMS);
  }
}
