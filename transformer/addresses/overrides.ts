import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import { isStatic } from "../compiler/syntax.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";

/** A member of a class, with all that it overrides and all that overrides it. */
export interface Family {
  /** The first class to declare it. */
  readonly root: ClassInfo;
  readonly declarations: readonly ts.Node[];
  /** The methods of interfaces that any of its classes implements with it. */
  readonly signatures: readonly ts.MethodSignature[];
}

export class Overrides {
  private readonly families = new Map<ts.Node, Family>();

  constructor(private readonly reading: Reading) {}

  /** Setters have families of their own. */
  of(info: ClassInfo, name: string, isOfClass: boolean, isOfSetter = false): Family {
    const { compiler, classes, interfaces } = this.reading;
    const { ts: host } = compiler;
    const namesakesIn = ({ node }: ClassInfo): ts.Node[] =>
      node.members.filter(
        (each) =>
          (each.name as Partial<ts.Identifier> | undefined)?.text === name &&
          isStatic(host, each) === isOfClass &&
          host.isSetAccessor(each) === isOfSetter,
      );
    const standsAlone = isOfClass || name.startsWith("#");
    const lineage = standsAlone ? [info] : classes.lineageOf(info);
    const root = lineage.findLast((each) => namesakesIn(each).length > 0);
    if (root === undefined) return { root: info, declarations: [], signatures: [] };
    return memo(this.families, namesakesIn(root)[0] as ts.Node, () => {
      const all = standsAlone ? [root] : classes.familyOf(root);
      const signatures = standsAlone ? [] : all.flatMap((each) => interfaces.signaturesOf(each, name));
      return { root, declarations: all.flatMap(namesakesIn), signatures: [...new Set(signatures)] };
    });
  }
}
