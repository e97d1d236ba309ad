import { Sharing } from "./sharing.js";

let nextSerial = 0;

/** What is known of the objects that have one generated function: a class's `[size]`, or the tracer of an allocation. */
export class Kind {
  readonly serial: number = nextSerial++;
  readonly sharing = new Sharing();
  /** Whether the plugin has said of every one so far that it has no getter. */
  isData = true;
}

const kind: unique symbol = Symbol("derive-trace.kind");
const unknownKind = new Kind();
unknownKind.isData = false;

export function kindOf(generated: (object & { [kind]?: Kind }) | undefined): Kind {
  return generated === undefined ? unknownKind : (generated[kind] ??= new Kind());
}
