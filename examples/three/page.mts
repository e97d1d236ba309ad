/// <reference lib="dom" />
import { Heap } from "derive-trace";
import { PerspectiveCamera, WebGLRenderer } from "three";
import { buildGallery, dismantle } from "./gallery.mjs";
import { manageResources } from "./resources.mjs";

const renderer = new WebGLRenderer();
const camera = new PerspectiveCamera(50, 2);
camera.position.z = 5;
const heap = new Heap();
const disposed: string[] = [];
manageResources(heap);
const scene = buildGallery((name) => disposed.push(name));

function report(title: string): void {
  renderer.render(scene, camera);
  const { geometries, textures } = renderer.info.memory;
  const line = `${title}: ${geometries} geometries, ${textures} textures; disposed ${disposed.splice(0).join(", ") || "nothing"}`;
  console.log(line);
  document.body.append(
    Object.assign(new Image(), { src: renderer.domElement.toDataURL() }),
    line,
    document.createElement("hr"),
  );
}

report("all");
dismantle(heap, scene, (removed) => report(`without ${removed}`));
