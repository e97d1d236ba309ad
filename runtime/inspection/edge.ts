import type { Ref } from "../references/references.js";

export interface Edge {
  /** Such as `.left`, `[3]` or `.layers[0].texture`. */
  readonly label: string;
  readonly target: Ref;
  /** The key of a weak map. It keeps nothing alive. */
  readonly isWeak?: boolean;
  /** For the value of a weak map: the key that must be alive for this edge to count. */
  readonly key?: Ref;
}
