import { Gc } from "../api/gc.js";
import type { Parts } from "../collector/parts.js";
import { BigSet } from "../host/big-collections.js";
import { isPlainObject, parentRecordOf } from "../ordinary/reflect.js";
import { isObject, OrdinaryRef, type Ref, unmeasured } from "../references/references.js";
import { pinnedIn } from "../references/view.js";
import { rootEdges } from "./census.js";
import { reachable, typeNameOf } from "./graph.js";
import { EVERY_MEMBER, ignored, type Ignoring } from "./ignored.js";
import { membersOf } from "./labels.js";
import { OrdinaryEdges } from "./ordinary-edges.js";

const LONGEST_PATH = 200;

interface Place {
  readonly object: object;
  readonly step: string;
  readonly parent: Place | undefined;
  /** The members that the nearest visitor above leaves out on purpose. */
  readonly ignoredNames: readonly PropertyKey[];
}

/** The paths of the references that reflection finds in live objects, and that their visitors do not report. */
export function audit(parts: Parts): string[] {
  const { ordinary } = parts;
  const holders: OrdinaryRef<object>[] = [];
  /** Each live object is searched as a holder, and each other object once, from the first holder that has it. */
  const searched = new BigSet<object>();
  for (const { ref } of reachable(ordinary, rootEdges(parts))) {
    if (
      ref instanceof OrdinaryRef &&
      isObject(ref.target) &&
      !(ref.target instanceof Gc) &&
      !pinnedIn(ref.target) &&
      searched.add(ref.target)
    )
      holders.push(ref as OrdinaryRef<object>);
  }
  const edges = new OrdinaryEdges(ordinary);
  const reportedBy = holders.map((holder) => new Set(edges.from(holder).map(({ target }) => target)));
  const reportedByAny = new BigSet<Ref>();
  for (const reported of reportedBy) for (const ref of reported) reportedByAny.add(ref);

  return holders.flatMap((holder, index) =>
    [...referencesIn(holder, searched)].flatMap(([ref, { parent, step }]) => {
      // An object with no Gc of its own may be shared with a holder that traces it.
      const isTraced = parent?.parent === undefined ? reportedBy[index].has(ref) : reportedByAny.has(ref);
      return ref.arena !== ordinary.arena || isTraced ? [] : [pathTo(parent, step)];
    }),
  );
}

function* referencesIn(holder: OrdinaryRef<object>, searched: BigSet<object>): Generator<[Ref, Place]> {
  const { target, placement } = holder;
  const ignoredNames = ignoredBy(target) ?? (placement.tracer as Ignoring | undefined)?.[ignored]?.() ?? [];
  const places: Place[] = [{ object: target, step: typeNameOf(holder), parent: undefined, ignoredNames }];
  for (const parent of places) {
    for (const [step, object] of readableMembersOf(parent)) {
      const place = { object, step, parent, ignoredNames: parent.ignoredNames };
      const ref = object instanceof Gc ? (object as Ref) : pinnedIn(object);
      if (ref !== undefined) yield [ref, place];
      else if (searched.add(object)) places.push({ ...place, ignoredNames: ignoredBy(object) ?? parent.ignoredNames });
    }
  }
}

/** The members that are objects, and are neither ignored nor the runtime's own. */
function readableMembersOf({ object, ignoredNames }: Place): [step: string, object: object][] {
  const found: [string, object][] = [];
  if (ignoredNames.includes(EVERY_MEMBER)) return found;
  try {
    for (const [step, value, name] of [...membersOf(object), ["", parentRecordOf(object)] as const]) {
      const isLeftOut = name !== undefined && ignoredNames.includes(name);
      if (isObject(value) && !isLeftOut && !(unmeasured in value) && value !== globalThis) found.push([step, value]);
    }
  } catch {
    // A revoked proxy holds nothing that can be read.
  }
  return found;
}

/** Undefined for an object that is traced as part of its holder. */
function ignoredBy(object: object): readonly PropertyKey[] | undefined {
  return (object as Ignoring)[ignored]?.() ?? (isPlainObject(object) || Symbol.iterator in object ? undefined : []);
}

function pathTo(holder: Place | undefined, last: string): string {
  let path = last;
  let place = holder;
  for (; place?.parent !== undefined; place = place.parent) {
    if (path.length <= LONGEST_PATH) path = place.step + path;
    else if (!path.startsWith(" ... ")) path = ` ... ${path}`;
  }
  return (place?.step ?? "") + path;
}
