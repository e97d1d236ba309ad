import { Given } from "../api/pin.js";
import type { Ledger } from "../ordinary/ledger.js";
import type { Duty } from "./duties.js";

/**
 * For the own hooks of an ordinary object: its undone duty in each heap that holds it, oldest first. The hooks are left to
 * the last of these, so that they never run on an object that lives elsewhere. The duties are linked, since an array with
 * one would be most of what V8 has to keep for a managed object.
 */
export class Claims {
  /** Whether some heap has taken the hooks on. If so, and there is no claim, they have run. */
  haveBegun = false;
  first: Duty | undefined = undefined;

  /** That of the heap which has this ledger. */
  of(ledger: Ledger): Duty | undefined {
    let duty = this.first;
    while (duty !== undefined && duty.ledger !== ledger) duty = duty.nextClaim;
    return duty;
  }

  /** The one that comes just before `duty`, or with none, the last. */
  before(duty: Duty | undefined): Duty | undefined {
    let earlier: Duty | undefined;
    for (let each = this.first; each !== duty && each !== undefined; each = each.nextClaim) earlier = each;
    return earlier;
  }
}

/** A private field, since a weak map costs each of V8's young collections more than the rest of adopting does. */
class Claimed extends Given {
  readonly #claims = new Claims();

  static find(object: object): Claims | undefined {
    return #claims in object ? object.#claims : undefined;
  }

  static make(object: object): Claims {
    return new Claimed(object).#claims;
  }
}

/** Newer hosts refuse a private field to an object that is not extensible. */
let ofSealed: WeakMap<object, Claims> | undefined;

function find(object: object): Claims | undefined {
  return Claimed.find(object) ?? ofSealed?.get(object);
}

/** Undefined until some heap takes on the object's own hooks. */
export function claimsOn(object: object): Claims | undefined {
  const claims = find(object);
  return claims?.haveBegun ? claims : undefined;
}

/** Making them changes nothing, so it can come before a run of plain stores. */
export function prepareClaims(object: object): Claims {
  return find(object) ?? makeClaims(object);
}

function makeClaims(object: object): Claims {
  try {
    return Claimed.make(object);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    const claims = new Claims();
    (ofSealed ??= new WeakMap()).set(object, claims);
    return claims;
  }
}
