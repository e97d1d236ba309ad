import type { Heap } from "derive-trace";
import { BoxGeometry, DataTexture, type EventDispatcher, Mesh, MeshBasicMaterial, Scene, SphereGeometry } from "three";

/** Four meshes that share two geometries, three materials and two textures. `onDispose` hears of each by name. */
export function buildGallery(onDispose: (name: string) => void): Scene {
  const named = <T extends EventDispatcher<{ dispose: object }>>(name: string, resource: T): T => {
    resource.addEventListener("dispose", () => onDispose(name));
    return resource;
  };
  const texture = (name: string, pixel: number[]): DataTexture =>
    named(name, Object.assign(new DataTexture(Uint8Array.from(pixel), 1, 1), { needsUpdate: true }));

  const [box, sphere] = [named("box", new BoxGeometry()), named("sphere", new SphereGeometry(0.6))];
  const [wood, stone] = [texture("wood", [160, 110, 60, 255]), texture("stone", [140, 140, 150, 255])];
  const oak = named("oak", new MeshBasicMaterial({ map: wood }));
  const walnut = named("walnut", new MeshBasicMaterial({ map: wood, color: 0x886644 }));
  const granite = named("granite", new MeshBasicMaterial({ map: stone }));

  const meshes = {
    crate: new Mesh(box, oak),
    chest: new Mesh(box, walnut),
    ball: new Mesh(sphere, oak),
    boulder: new Mesh(sphere, granite),
  };
  const scene = new Scene();
  Object.entries(meshes).forEach(([name, mesh], index) => {
    mesh.name = name;
    mesh.position.x = index * 1.5 - 2.25;
    scene.add(mesh);
  });
  return scene;
}

/** Takes the meshes out one by one. After each it collects, and calls `report`. */
export function dismantle(heap: Heap, scene: Scene, report: (removed: string) => void): void {
  for (const name of ["crate", "boulder", "chest", "ball"]) {
    scene.getObjectByName(name)?.removeFromParent();
    heap.collect();
    report(name);
  }
}
