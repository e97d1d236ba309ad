// All that generated code may use. Code compiled against it runs on every later runtime, so a name here is never
// removed and never changes its meaning. Generated code reaches even built-ins this way: user code may shadow them.

export { layout } from "../api/layout.js";
export { trace } from "../api/visitor.js";
export { ignored } from "../inspection/ignored.js";
export { privateFields, size, sizeOf } from "../ordinary/size.js";
export { i8, u8, i16, u16, i32, u32, f32, f64, boolean, choice } from "../packed/data-slots.js";
export { ref, string, tagged, admit } from "../packed/pointer-slots.js";
export { pin, pinned, referenceOf, self } from "../references/view.js";
export {
  isArray,
  isGc,
  isMap,
  isSet,
  isObject,
  isTraceable,
  isPlain,
  elements,
  values,
  stored,
  storedValues,
  symbolValues,
} from "./shapes.js";
export {
  visitWith,
  visitAdded,
  visitElements,
  visitInstance,
  visitRest,
  visitOwnContents,
  visitShared,
  shareTracer,
  ignoring,
} from "./tracers.js";

// For snapshots.
export { blank, declaration } from "../snapshot/declaration.js";

// For inserted roots.
export { enter, stack } from "../references/frames.js";
export { setFirstHolding as owning } from "../references/holdings.js";
export { addStatics as statics, addTask as task } from "../references/inserted-roots.js";
export { mapping, sorting, gathering, grouping, selecting } from "./roots/gatherers.js";
export { asLent, lending, lendingAgain, lendingIterable } from "./roots/lending.js";
export { returned, entrust, proxying, revocably } from "./roots/callbacks.js";
export { givenTo, holding } from "./roots/inputs.js";
export { entrustAll, entrustEach, feeding, supplying } from "./roots/behaviour.js";
export { extended, extending } from "./roots/extensions.js";
export { decorating } from "./roots/decorators.js";
export { flattening, gatheringKeys, keepingFirst, stepping } from "./roots/helpers.js";
export { asKind, asMethodKind } from "./roots/function-kinds.js";
export { noted, notesOf } from "./roots/getters.js";
export { constructed, constructing } from "./roots/instances.js";
export { givingParts, partOf, recorded } from "./roots/parts.js";
export { trapping } from "./roots/traps.js";
export { recording, wrapping } from "./roots/wrappers.js";
export { postponed, queued, workingUntilCalled } from "./roots/postponed.js";
export { variable, bound, capture, captureMember, captureClass } from "./roots/closures.js";
export {
  resume,
  suspend,
  give,
  returning,
  parent,
  iterating,
  awaiting,
  gatheringFrom,
  gatheringAll,
  delegating,
} from "./roots/iterators.js";
export {
  deferring,
  scheduled,
  cancelling,
  reacting,
  chained,
  resolving,
  settling,
  withResolvers,
  working,
} from "./roots/later.js";

// For programs that set a limit.
export {
  joinedArray,
  joinedBigInt,
  joinedBytes,
  joinedLength,
  joinedString,
  joinedTable,
  joinedValue,
} from "../ordinary/joins.js";

// For managed classes.
export { received, releasing } from "../lifetimes/managers.js";
export { expecting, expectingAll } from "./roots/expected.js";
export { expectingEach, receivingEach } from "./roots/iterators.js";

// For optimised code.
export { addresses } from "./addresses/index.js";
export { bare } from "./regions.js";
