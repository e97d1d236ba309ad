import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import type { Callees } from "../effects/callees.js";
import type { Collecting } from "../effects/collecting.js";
import type { Reading } from "../reading/reading.js";
import type { Constructions, Draft } from "./constructions.js";
import type { Escapes } from "./escapes.js";
import type { Forms } from "./forms.js";
import type { Routines } from "./routines.js";
import type { Holds, StandIns } from "./stand-ins.js";

/** What the analysis of each function knows of the whole program. */
export interface Context {
  readonly host: TypeScript;
  readonly reading: Reading;
  readonly callees: Callees;
  readonly collecting: Collecting;
  readonly forms: Forms;
  readonly holds: Holds;
  readonly standIns: StandIns;
  readonly routines: Routines;
  readonly constructions: Constructions;
  /** By the variables that have been looked at. */
  readonly drafts: Map<ts.Node, Draft | undefined>;
  readonly escapes: Escapes;
}
