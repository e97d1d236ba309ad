// What optimised code runs on. It holds packed references and views as bare addresses where it can, and makes each access
// through a site. A site checks the object's header. For anything that it does not expect, it does what the code would
// have done as written.

import { AllocationSite, isInert } from "./allocation.js";
import { callee, getter, mark, markMember, method, specimen, specimenOf, targetOf } from "./calls.js";
import { codec } from "./codecs.js";
import { field } from "./fields.js";
import { list } from "./lists.js";
import { map } from "./maps.js";
import * as values from "./values.js";

const { object, receive, give, box, boxView, unbox, unboxView, open, openChecked, view, unpin, referenceTo, same } =
  values;

/** A literal, whose members V8 can treat as constants. */
export const addresses = {
  object,
  receive,
  give,
  box,
  boxView,
  unbox,
  unboxView,
  open,
  openChecked,
  view,
  unpin,
  referenceTo,
  same,
  callee,
  getter,
  mark,
  markMember,
  method,
  specimen,
  specimenOf,
  targetOf,
  AllocationSite,
  isInert,
  codec,
  field,
  list,
  map,
} as const;
