// What the plugin uses of the runtime. Users cannot import it.

export { DEEPEST_BEHAVIOUR } from "./abi/roots/behaviour.js";
export { DEEPEST_RESULT } from "./lifetimes/managers.js";
export { boolean, choice, f32, f64, i8, i16, i32, u8, u16, u32 } from "./packed/data-slots.js";
export { ref, string, tagged } from "./packed/pointer-slots.js";
export { RecordBuilder } from "./packed/record.js";
export type { Slot } from "./packed/slot.js";
export { contentsOf, identityOf, isOpaque } from "./references/contents.js";
