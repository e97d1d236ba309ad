// What optimised code runs on. It holds packed references and views as bare addresses where it can. It looks an object's
// header up in a table, and then reads the memory itself. For anything that the table does not list it calls a site, which
// does what the code would have done as written. So a runtime that leaves the tables empty is free to change any layout.

import { toNumber } from "../../packed/data-slots.js";
import { memory } from "../../references/home-memory.js";
import { OrdinaryRef } from "../../references/references.js";
import { allocateHybrids, AllocationSite, isInert } from "./allocation.js";
import { callee, getter, setter, method, specimen, specimenOf, targetOf } from "./calls.js";
import { codec, link, pointerTo, pointerToObject } from "./codecs.js";
import { comparisons } from "./comparisons.js";
import { field } from "./fields.js";
import { list } from "./lists.js";
import { map } from "./maps.js";
import { keyOfCallee, mark, markMember } from "./marks.js";
import { hasFields, isArray, isInitialised, isVec, members, prototypes } from "./tables.js";
import { texts } from "./texts.js";
import { tupleBoxer } from "./tuples.js";
import * as values from "./values.js";

const { object, box, boxView, unbox, unboxView, addressIn, addressOfViewIn } = values;
const { open, openChecked, view, unpin, lighten, referenceTo, same } = values;

/** A literal, whose members V8 can treat as constants. */
export const addresses = {
  memory,
  object,
  box,
  boxView,
  tupleBoxer,
  unbox,
  unboxView,
  addressIn,
  addressOfViewIn,
  open,
  openChecked,
  view,
  unpin,
  lighten,
  referenceTo,
  same,
  hasFields,
  isInitialised,
  isArray,
  isVec,
  members,
  prototypes,
  keyOf: keyOfCallee,
  callee,
  getter,
  setter,
  mark,
  markMember,
  method,
  specimen,
  specimenOf,
  targetOf,
  /** Shortcuts read the fields of its instances. A runtime with other fields is to give a class that has no instances. */
  OrdinaryRef,
  AllocationSite,
  allocateHybrids,
  isInert,
  toNumber,
  pointerTo,
  pointerToObject,
  link,
  codec,
  comparisons,
  texts,
  field,
  list,
  map,
} as const;
