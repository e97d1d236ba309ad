import type ts from "typescript";
import { Code } from "../compiler/diagnostics.js";
import { accessOf, argumentPlace, calleeName, isAssignedTo, isOnlyTested, wrapped } from "../compiler/syntax.js";
import { contentsOf, type Field, isRedeclared } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import { subjectOf } from "./derived-class.js";
import { type Checking, requireTraceable } from "./messages.js";
import { bodiesOf, memberOf, receiversIn } from "./own-methods.js";

/** What a hand-written visitor, with the methods that it calls, reads from its object. */
interface Coverage {
  readonly members: Set<ts.__String>;
  callsSuper: boolean;
  /** The whole object goes somewhere that may read any field. */
  escapes: boolean;
}

export function checkWrittenTrace(checking: Checking, info: ClassInfo, method: ts.Declaration): void {
  const { reading, report } = checking;
  const { compiler, classes, facts } = reading;
  const contents = contentsOf(reading, info, (base) => base.coversItself);
  for (const field of contents.fields)
    requireTraceable(checking, subjectOf(info, field), field.shape, facts.obstaclesByHand(field.shape));

  const own = info.type.getProperties().find((member) => classes.isKeyedBy(member, "trace"));
  const { members, callsSuper, escapes } = coverageOf(reading, info, bodiesOf(reading, own));
  if (escapes) return;
  const location = compiler.ts.getNameOfDeclaration(method) ?? method;
  const isMissed = (field: Field): boolean =>
    facts.mustBeTracedByHand(field.shape) && !members.has(field.symbol.escapedName);
  for (const field of contents.fields.filter(
    (each) => isMissed(each) && !(callsSuper && isRedeclared(reading, contents, each)),
  )) {
    report.error(
      location,
      Code.MissedField,
      `The [trace] of ${info.name} misses '${subjectOf(info, field).path}'.`,
      "Report it with visitor.edge or visitor.visit, mark it with @ignore, or use @derive(Trace).",
    );
  }

  const visitsByShape = bodiesOf(reading, own).some((body) => /\bvisit\b/.test(body.getText()));
  for (const field of contents.fields) {
    if (isMissed(field) || !facts.holdsOpenType(field.shape)) continue;
    if (visitsByShape && members.has(field.symbol.escapedName)) continue;
    report.advise(
      location,
      Code.LeavesSight,
      `The [trace] of ${info.name} can miss references: '${subjectOf(info, field).path}' may hold a subtype that has more of them.`,
      "Report it with visitor.visit, or use @derive(Trace).",
    );
  }

  const base = contents.coveringBases.find(({ info: { node, tracing } }) => {
    if (
      callsSuper ||
      (tracing === "empty" && !contents.coveringBases.some(({ shape }) => facts.needsVisitAsDeclared(shape)))
    )
      return false;
    return (
      node.getSourceFile().isDeclarationFile ||
      contentsOf(reading, info, () => false).fields.some((field) => !field.isOwn && isMissed(field))
    );
  });
  if (base !== undefined) {
    report.error(
      location,
      Code.MissedField,
      `The [trace] of ${info.name} misses the fields of ${base.info.name}.`,
      "Call super[trace](visitor).",
    );
  }
}

function coverageOf(reading: Reading, info: ClassInfo, start: readonly ts.Node[]): Coverage {
  const { ts: host } = reading.compiler;
  const coverage: Coverage = { members: new Set(), callsSuper: false, escapes: false };
  const methods = new Set(start);
  const reach = (member: ts.Symbol | undefined): void => {
    if (member !== undefined) coverage.members.add(member.escapedName);
    for (const body of bodiesOf(reading, member)) methods.add(body);
  };
  for (const method of methods) {
    for (const receiver of receiversIn(reading, method)) {
      const { parent } = wrapped(host, receiver);
      if (accessOf(host, parent) !== undefined) {
        const isSuperTrace = receiver.kind === host.SyntaxKind.SuperKeyword && isTraceAccess(reading, parent);
        const member = memberOf(reading, info, parent);
        if (isSuperTrace) coverage.callsSuper = true;
        else if (member === undefined) coverage.escapes = true;
        else if (!isOnlyLookedAt(reading, parent)) reach(member);
      } else if (host.isVariableDeclaration(parent) && host.isObjectBindingPattern(parent.name)) {
        for (const { propertyName, name, dotDotDotToken } of parent.name.elements) {
          coverage.escapes ||= dotDotDotToken !== undefined;
          reach(info.type.getProperty((propertyName ?? name).getText()));
        }
      } else if (host.isForOfStatement(parent)) {
        reach(info.type.getProperties().find(({ escapedName }) => (escapedName as string).startsWith("__@iterator@")));
      } else {
        // Visiting the object itself only leads back to this method.
        const place = argumentPlace(host, receiver);
        coverage.escapes ||= !(place && calleeName(host, place.call) === "visit") && !isOnlyTested(host, receiver);
      }
    }
  }
  return coverage;
}

/** `object[trace]` */
export function isTraceAccess({ compiler, api }: Reading, node: ts.Node): node is ts.ElementAccessExpression {
  return compiler.ts.isElementAccessExpression(node) && api.nameOfValue(node.argumentExpression) === "trace";
}

/** In `if (this.left) visitor.edge(this.right)`, `left` is read and still not reported. */
function isOnlyLookedAt({ compiler: { ts: host } }: Reading, access: ts.Node): boolean {
  const next = accessOf(host, wrapped(host, access).parent)?.name;
  return isOnlyTested(host, access) || isAssignedTo(host, access) || next === "length" || next === "size";
}
