import type ts from "typescript";
import { Code } from "../compiler/diagnostics.js";
import { isStatic } from "../compiler/syntax.js";
import { type ClassContents, contentsOf, type Field, heritageOf } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import { keyOf, writtenTypeOf } from "../reading/properties.js";
import { stepTo } from "../shapes/parts.js";
import type { Shape } from "../shapes/shape.js";
import { unpackablePart } from "../shapes/slots.js";
import { adviseOnClosedParts } from "./closed-parts.js";
import { howToTrace } from "./fixes.js";
import { type Checking, reportNotEmpty, requireTraceable, type Subject } from "./messages.js";
import { deriveOn, removeAnnotation, traceInsteadOfEmpty } from "./quick-fixes.js";

export function subjectOf(info: ClassInfo, field: Field): Subject {
  return { path: info.name + stepTo(field), location: field.location };
}

/** Checks a class that derives `Trace` or `EmptyTrace`. `contents` is what its own visitor must cover. */
export function checkDerivedClass(checking: Checking, info: ClassInfo, contents: ClassContents): void {
  if (info.traceMethod !== undefined) {
    checking.report.error(
      checking.reading.compiler.ts.getNameOfDeclaration(info.traceMethod) ?? info.traceMethod,
      Code.DerivedAndWritten,
      `${info.name} both derives its visitor and writes [trace].`,
      "Remove @derive or the method.",
    );
  }
  if (info.tracing === "empty")
    checkEmptyClass(checking, info, "@derive(EmptyTrace)", "Derive Trace instead, or mark the field with @ignore.");
  else checkTracedClass(checking, info, contents);
  checkComputedNames(checking, info);
}

function checkTracedClass(checking: Checking, info: ClassInfo, contents: ClassContents): void {
  const { reading, report } = checking;
  const heritage = { path: info.name, location: heritageOf(reading, info) };
  for (const field of contents.fields) {
    const subject = subjectOf(info, field);
    // A packed field gets the better message, which names the container to use.
    if (info.traits.has("Packed") && unpackablePart(field.shape)) continue;
    if (field.keyKind === "private" && !field.isOwn && reading.facts.needsVisitAsDeclared(field.shape)) {
      report.error(
        field.location,
        Code.Untraceable,
        `Cannot trace '${subject.path}': it is private to a base class that has no visitor.`,
        "Add @derive(Trace) to the base class; for a library's class use implementTrace or declareEmptyTrace.",
      );
      const owner = reading.classes
        .ancestorsOf(info)
        .find((base) => base.info && reading.classes.isDeclaredIn(base.info, field.symbol));
      report.offer(() => (owner?.info ? deriveOn(reading, owner.info) : []));
    } else if (requireTraceable(checking, subject, field.shape)) {
      adviseOnClosedParts(checking, subject, field.shape);
    }
  }
  for (const shape of contents.storage) requireTraceable(checking, heritage, shape);
  for (const base of contents.coveringBases) requireTraceable(checking, heritage, base.shape);
}

/** Every field counts, whichever class declares it, except those of a base that is itself proved empty. */
export function checkEmptyClass(checking: Checking, info: ClassInfo, claim: string, fix: string): void {
  const { reading } = checking;
  const { fields, storage, coveringBases } = contentsOf(reading, info, (base) => base.tracing === "empty");
  const heritage = { path: info.name, location: heritageOf(reading, info) };
  const parts = [
    ...fields.map((field) => ({ subject: subjectOf(info, field), shape: field.shape })),
    ...storage.map((shape) => ({ subject: heritage, shape })),
    ...coveringBases.map((base) => ({ subject: heritage, shape: base.shape })),
  ];
  for (const { subject, shape } of parts) {
    const finding = reading.facts.whyNeverEmpty(shape);
    if (finding === undefined) {
      adviseOnClosedParts(checking, subject, shape);
    } else {
      reportNotEmpty(checking, subject, finding, claim, fix);
      checking.report.offer(() => traceInsteadOfEmpty(reading, info));
    }
  }
}

type FieldDeclaration = ts.PropertyDeclaration | ts.ParameterDeclaration;

/** Checks the claim of one `@emptyTrace`, which holds on no condition. */
export function checkEmptyField(checking: Checking, declaration: FieldDeclaration): void {
  const field = annotatedField(checking, declaration);
  const finding = field && checking.reading.facts.whyNotEmpty(field.shape);
  if (!finding) return;
  reportNotEmpty(checking, field.subject, finding, "@emptyTrace", "Remove @emptyTrace, so that the field is traced.");
  checking.report.offer(() => removeAnnotation(checking.reading, declaration, "emptyTrace"));
}

export function adviseOnIgnoredField(checking: Checking, declaration: FieldDeclaration): void {
  const field = annotatedField(checking, declaration);
  if (field === undefined) return;
  const { reading, report } = checking;
  const { facts } = reading;
  const { path } = field.subject;
  if (facts.visiblyHoldsGc(field.shape)) {
    report.advise(
      declaration.name,
      Code.IgnoredGc,
      `'${path}' is ignored but holds a Gc, which goes stale at the next collection unless something else traces it.`,
      "Remove @ignore, or use a Weak if the field must not keep its target alive.",
    );
    return report.offer(() => removeAnnotation(reading, declaration, "ignore"));
  }
  // Most likely it was ignored to get past the obstacle, and takes the rest with it.
  const untyped = facts.untypedPart(field.shape);
  const [obstacle] = untyped ? facts.obstacles(field.shape) : [];
  if (untyped === undefined || obstacle === undefined) return;
  report.advise(
    declaration.name,
    Code.IgnoredGc,
    `'${path}' is ignored as a whole, so a Gc in '${path}${untyped.path}' would go stale.`,
    `Remove @ignore, and see to '${path}${obstacle.path}' alone. ${howToTrace(reading, obstacle, path + obstacle.path)}`,
  );
}

/** A field as it would be without its annotation. */
function annotatedField(
  { reading }: Checking,
  declaration: FieldDeclaration,
): { subject: Subject; shape: Shape } | undefined {
  const { compiler, shapes, classes } = reading;
  const owner = compiler.ts.findAncestor(declaration, compiler.ts.isClassLike);
  const info = owner && classes.ofNode(owner);
  const field = info && classes.fieldsOf(info.type).find((symbol) => symbol.declarations?.includes(declaration));
  if (info === undefined || field === undefined) return undefined;
  const shape = shapes.read(compiler.checker.getTypeOfSymbol(field), writtenTypeOf(compiler, field));
  return { subject: { path: info.name + stepTo(keyOf(compiler, field)), location: declaration.name }, shape };
}

/** The checker has no property for a key that is not constant, so no visitor can read it. */
function checkComputedNames(checking: Checking, info: ClassInfo): void {
  const { compiler, annotations, facts, shapes } = checking.reading;
  const { ts: host, checker } = compiler;
  for (const member of info.node.members) {
    if (!host.isPropertyDeclaration(member) || !host.isComputedPropertyName(member.name)) continue;
    const isKnown = checker.getPropertiesOfType(info.type).some((field) => field.declarations?.includes(member));
    if (isStatic(host, member) || isKnown || annotations.on(member).length > 0) continue;
    if (
      !info.traits.has("Packed") &&
      !facts.needsVisitAsDeclared(shapes.read(checker.getTypeAtLocation(member), member.type))
    )
      continue;
    checking.report.error(
      member.name,
      Code.Untraceable,
      `Cannot trace '${info.name}${member.name.getText()}': its key is not a constant.`,
      "Use a literal or a const symbol as the key, or mark the field with @ignore.",
    );
  }
}
