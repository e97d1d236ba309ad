import { Given } from "../api/pin.js";
import type { Duty } from "./duties.js";

export interface ClaimRecord {
  /** Undefined until some heap takes on the object's own hooks. Empty once they have run. */
  claims: Duty[] | undefined;
}

/** A private field, since a weak map costs each of V8's young collections more than the rest of adopting does. */
class Claimed extends Given {
  readonly #record: ClaimRecord;

  constructor(object: object, record: ClaimRecord) {
    super(object);
    this.#record = record;
  }

  static find(object: object): ClaimRecord | undefined {
    return #record in object ? object.#record : undefined;
  }
}

/** Newer hosts refuse a private field to an object that is not extensible. */
let ofSealed: WeakMap<object, ClaimRecord> | undefined;

function findRecord(object: object): ClaimRecord | undefined {
  return Claimed.find(object) ?? ofSealed?.get(object);
}

export function claimsOn(object: object): Duty[] | undefined {
  return findRecord(object)?.claims;
}

/** Making one changes nothing, so it can come before a run of plain stores. */
export function recordOf(object: object): ClaimRecord {
  const known = findRecord(object);
  if (known !== undefined) return known;
  const record: ClaimRecord = { claims: undefined };
  try {
    new Claimed(object, record);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    (ofSealed ??= new WeakMap()).set(object, record);
  }
  return record;
}
