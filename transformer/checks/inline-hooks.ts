import { Code } from "../compiler/diagnostics.js";
import { silencingReason } from "../compiler/silencing.js";
import type { ClassContents, Field } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import { isForeign } from "../reading/properties.js";
import { subjectOf } from "./derived-class.js";
import type { Checking } from "./messages.js";
import { bodiesOf } from "./own-methods.js";

/** Only an allocated object's hooks run. One that is only ever a field of another looks owned, and is not. */
export function adviseOnInlineHooks(
  { reading, heapContents, report }: Checking,
  info: ClassInfo,
  { fields }: ClassContents,
): void {
  const { classes, shapes, facts } = reading;
  const isSeenToByHolder = ({ name }: Field): boolean =>
    info.type
      .getProperties()
      .filter((member) => classes.isDispose(member) || classes.isKeyedBy(member, "finalize"))
      .flatMap((member) => bodiesOf(reading, member))
      .some((body) =>
        body
          .getText()
          .split(/[^\p{ID_Continue}$#]+/u)
          .includes(name),
      );
  for (const field of fields) {
    for (const { shape, path } of facts.inlineObjectsToBeSeen(field.shape)) {
      const type = shapes.typeOf(shape);
      const held = type && classes.ofType(type);
      if (!held?.hasHooks || held.traits.has("Packed") || (isForeign(held.type.symbol) && !held.entry)) continue;
      if (isSeenToByHolder(field) || heapContents.mayAllocate(held)) continue;
      if (silencingReason(field.location)) continue;
      report.warn(
        field.location,
        Code.HooksNeverRun,
        `The hooks of ${held.name} never run: '${subjectOf(info, field).path}${path}' holds it inline, and nothing allocates one.`,
        `Allocate it and hold its Gc, or dispose of it in the [Symbol.dispose] of ${info.name}.`,
      );
      break;
    }
  }
}
