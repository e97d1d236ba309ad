import type ts from "typescript";
import type { AddressSlots } from "../code/address-slots.js";
import type { Edits } from "../code/edits.js";
import type { Reading } from "../reading/reading.js";
import type { Callees } from "../effects/callees.js";
import type { Collecting } from "../effects/collecting.js";
import type { Refusal } from "./conduct.js";
import type { ManagedTypes } from "./adoption.js";
import type { Disguises } from "./disguises.js";
import type { Handouts } from "./handouts.js";
import type { Holders } from "./holders.js";
import type { StateStores } from "./state-stores.js";
import type { Stowage } from "./stowage.js";
import type { Values } from "./values.js";

/** What the functions of one file share while their roots are worked out. */
export interface FileContext {
  readonly reading: Reading;
  readonly callees: Callees;
  readonly collecting: Collecting;
  readonly holders: Holders;
  readonly disguises: Disguises;
  readonly stowage: Stowage;
  readonly stateStores: StateStores;
  readonly handouts: Handouts;
  readonly managed: ManagedTypes;
  readonly values: Values;
  readonly edits: Edits;
  readonly addressSlots: AddressSlots;
  /** The slots that hold computed keys, by the names that they are the values of. */
  readonly computedKeys: Map<ts.Node, string>;
  /** The name of the ABI module's namespace. Asking for it makes the file import that module. */
  readonly rt: () => string;
  /** A name for generated code, which is the same throughout the file and is none of the user's. */
  readonly nameFor: (wanted: string) => string;
  /** One that nothing else in the file has. */
  readonly newName: (wanted: string) => string;
  refuse(refusal: Refusal): void;
  /** Whether the program's text shows a way from a function or a member to a collection. */
  isSeenToCollect(declaration: ts.Node): boolean;
  /** Whether the call's own text shows that a callback that it is given can collect. */
  isSeenToCollectInCallback(call: ts.Node): boolean;
}
