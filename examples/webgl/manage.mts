/// <reference lib="dom" />
import { type Heap, implementTrace } from "derive-trace";

type Context = WebGL2RenderingContext;

/** From now on the heap deletes each of the context's objects that the program can no longer use, and that is not bound. */
export function manageWebGL(heap: Heap, gl: Context): void {
  heap.manage(WebGLBuffer, { dispose: (buffer) => gl.deleteBuffer(buffer) });
  heap.manage(WebGLTexture, { dispose: (texture) => gl.deleteTexture(texture) });
  heap.manage(WebGLSampler, { dispose: (sampler) => gl.deleteSampler(sampler) });
  heap.manage(WebGLRenderbuffer, { dispose: (buffer) => gl.deleteRenderbuffer(buffer) });
  heap.manage(WebGLFramebuffer, { dispose: (buffer) => gl.deleteFramebuffer(buffer) });
  heap.manage(WebGLVertexArrayObject, { dispose: (array) => gl.deleteVertexArray(array) });
  heap.manage(WebGLShader, { dispose: (shader) => gl.deleteShader(shader) });
  heap.manage(WebGLProgram, { dispose: (program) => gl.deleteProgram(program) });
  heap.root(heap.alloc(gl));
}

// Deleting an object unbinds it, and detaches it from the framebuffer and the vertex array that are bound. Any other
// framebuffer, vertex array or program keeps what it has, by WebGL's own rules.
implementTrace(WebGL2RenderingContext, (gl, visitor) =>
  visitor.visit([boundTo(gl), indexedBuffersOf(gl), texturesOf(gl), attachmentsOf(gl)]),
);

function boundTo(gl: Context): unknown[] {
  return [
    gl.ARRAY_BUFFER_BINDING,
    gl.ELEMENT_ARRAY_BUFFER_BINDING,
    gl.COPY_READ_BUFFER_BINDING,
    gl.COPY_WRITE_BUFFER_BINDING,
    gl.PIXEL_PACK_BUFFER_BINDING,
    gl.PIXEL_UNPACK_BUFFER_BINDING,
    gl.TRANSFORM_FEEDBACK_BUFFER_BINDING,
    gl.UNIFORM_BUFFER_BINDING,
    gl.DRAW_FRAMEBUFFER_BINDING,
    gl.READ_FRAMEBUFFER_BINDING,
    gl.RENDERBUFFER_BINDING,
    gl.VERTEX_ARRAY_BINDING,
    gl.CURRENT_PROGRAM,
  ].map((name): unknown => gl.getParameter(name));
}

function indexedBuffersOf(gl: Context): unknown[] {
  return [
    upTo(gl, gl.MAX_VERTEX_ATTRIBS, (index) => gl.getVertexAttrib(index, gl.VERTEX_ATTRIB_ARRAY_BUFFER_BINDING)),
    upTo(gl, gl.MAX_UNIFORM_BUFFER_BINDINGS, (index) => gl.getIndexedParameter(gl.UNIFORM_BUFFER_BINDING, index)),
    upTo(gl, gl.MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS, (index) =>
      gl.getIndexedParameter(gl.TRANSFORM_FEEDBACK_BUFFER_BINDING, index),
    ),
  ];
}

function texturesOf(gl: Context): unknown[] {
  const active = gl.getParameter(gl.ACTIVE_TEXTURE) as number;
  const names = [
    gl.TEXTURE_BINDING_2D,
    gl.TEXTURE_BINDING_2D_ARRAY,
    gl.TEXTURE_BINDING_3D,
    gl.TEXTURE_BINDING_CUBE_MAP,
    gl.SAMPLER_BINDING,
  ];
  const textures = upTo(gl, gl.MAX_COMBINED_TEXTURE_IMAGE_UNITS, (unit) => {
    gl.activeTexture(gl.TEXTURE0 + unit);
    return names.map((name): unknown => gl.getParameter(name));
  });
  if (!gl.isContextLost()) gl.activeTexture(active);
  return textures;
}

function attachmentsOf(gl: Context): unknown[] {
  const colours = upTo(gl, gl.MAX_COLOR_ATTACHMENTS, (index) => gl.COLOR_ATTACHMENT0 + index) as number[];
  const attachedTo = (target: number, binding: number): unknown[] =>
    (gl.getParameter(binding) ? [...colours, gl.DEPTH_ATTACHMENT, gl.STENCIL_ATTACHMENT] : []).map((place): unknown =>
      gl.getFramebufferAttachmentParameter(target, place, gl.FRAMEBUFFER_ATTACHMENT_OBJECT_NAME),
    );
  return [
    attachedTo(gl.DRAW_FRAMEBUFFER, gl.DRAW_FRAMEBUFFER_BINDING),
    attachedTo(gl.READ_FRAMEBUFFER, gl.READ_FRAMEBUFFER_BINDING),
  ];
}

function upTo(gl: Context, limit: number, read: (index: number) => unknown): unknown[] {
  return Array.from({ length: gl.getParameter(limit) as number }, (_, index) => read(index));
}
