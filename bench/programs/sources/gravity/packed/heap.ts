import { Heap } from "derive-trace";

export const heap = new Heap();
