// Runs without a GPU. index.html does the same in a browser, beside the renderer's own counts.
import { Heap } from "derive-trace";
import { buildGallery, dismantle } from "./gallery.mjs";
import { manageResources } from "./resources.mjs";

const disposed: string[] = [];
using heap = new Heap();
manageResources(heap);
const scene = buildGallery((name) => disposed.push(name));
dismantle(heap, scene, (removed) =>
  console.log(`without ${removed}: disposed ${disposed.splice(0).join(", ") || "nothing"}`),
);
