// What the optimiser's copies run on. A copy does all its work on bare addresses, calls no user code, and is a
// transaction: at anything unforeseen it throws, its effects are undone, and the code that the user wrote runs in its
// place. So it needs to get no error right, only to notice that there would be one.

export { getElement, getWord, lengthOf, popWord, push, setElement } from "./containers.js";
export * from "./conversions.js";
export {
  allocate,
  exists,
  giveUp,
  init,
  load,
  loadDouble,
  loadSlot,
  open,
  orDefault,
  same,
  store,
  storePointer,
  storeSlot,
} from "./objects.js";
export { Region } from "./region.js";
