// Teaches the heap about three.js. Its objects point to each other with plain references, and stay as they are.
import { type Heap, implementTrace } from "derive-trace";
import { BufferGeometry, Line, Material, Mesh, Object3D, Points, Scene, ShaderMaterial, Sprite, Texture } from "three";

implementTrace(Object3D, (object, visitor) => visitor.visit(object.children));
implementTrace(Scene, (scene, visitor) => visitor.visit([scene.background, scene.environment, scene.overrideMaterial]));
implementTrace(Mesh, (mesh, visitor) => visitor.visit([mesh.geometry, mesh.material]));
implementTrace(Line, (line, visitor) => visitor.visit([line.geometry, line.material]));
implementTrace(Points, (points, visitor) => visitor.visit([points.geometry, points.material]));
implementTrace(Sprite, (sprite, visitor) => visitor.visit([sprite.geometry, sprite.material]));
// Each kind of material has maps of its own.
implementTrace(Material, (material, visitor) =>
  visitor.visit(Object.values(material).filter((value) => value instanceof Texture)),
);
implementTrace(ShaderMaterial, (material, visitor) => visitor.visit(material.uniforms));

/** From now on the heap disposes each geometry, material and texture at the first collection that finds nothing using it. */
export function manageResources(heap: Heap): void {
  for (const type of [BufferGeometry, Material, Texture])
    heap.manage<BufferGeometry | Material | Texture>(type, { dispose: (resource) => resource.dispose() });
}
