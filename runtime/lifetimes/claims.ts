import { Given } from "../api/pin.js";
import type { Duty } from "./duties.js";

/** A weak map would have V8 promote each short-lived object that was ever claimed. */
class Claimed extends Given {
  #claims: Duty[];

  constructor(object: object, claims: Duty[]) {
    super(object);
    this.#claims = claims;
  }

  static get(object: object): Duty[] | undefined {
    return #claims in object ? object.#claims : undefined;
  }

  static replace(object: object, claims: Duty[]): boolean {
    if (#claims in object) object.#claims = claims;
    return #claims in object;
  }
}

/** Newer hosts refuse a private field to an object that is not extensible. */
let ofSealed: WeakMap<object, Duty[]> | undefined;

/** The claims on an ordinary object whose own hooks some heap has taken on. If there are none, the hooks have run. */
export function claimsOn(object: object): Duty[] | undefined {
  return Claimed.get(object) ?? ofSealed?.get(object);
}

export function setClaims(object: object, claims: Duty[]): void {
  if (Claimed.replace(object, claims)) return;
  try {
    new Claimed(object, claims);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    (ofSealed ??= new WeakMap()).set(object, claims);
  }
}
