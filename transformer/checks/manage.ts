import type ts from "typescript";
import { Code } from "../compiler/diagnostics.js";
import { excerpt } from "../compiler/syntax.js";
import type { Checking } from "./messages.js";

/** Returns whether the plugin can do what a call of `heap.manage` needs. */
export function checkManage({ reading, report }: Checking, call: ts.CallExpression): boolean {
  const [type] = call.arguments;
  if (!reading.insertsRoots) {
    report.error(
      call.expression,
      Code.CannotManage,
      "heap.manage needs inserted roots, or an object could be disposed while a variable holds it.",
      'Set the plugin option "hazards" to "root", or adopt each object with heap.adopt.',
    );
    return false;
  }
  if (type === undefined || call.arguments.length !== 2 || call.arguments.some(reading.compiler.ts.isSpreadElement))
    return false;
  if (reading.mortals.managedBy(call) !== undefined) return true;
  report.error(
    type,
    Code.CannotManage,
    `Cannot tell the type of the instances of '${excerpt(type)}', so the variables that hold them cannot be rooted.`,
    "Name the class in the call itself, and not through a type parameter or 'any'.",
  );
  return false;
}
