import { readFileSync } from "node:fs";
import { join } from "node:path";
import deriveTrace from "derive-trace/vite";
import { build } from "vite";
import { expect, test } from "vitest";
import { openInChromium } from "../support/browser.js";
import { ROOT } from "../support/compile.js";
import { project } from "../support/shell.js";

// Each program drops its objects as tutorials do, and collects between any two steps. Chromium's own GPU, in software, runs it.

const WEBGPU = `import { Heap } from "derive-trace";
const [MAP_READ, COPY_SRC, COPY_DST, VERTEX, STORAGE] = [1, 4, 8, 32, 128];
const heap = new Heap({ stress: true });
const device = await (await navigator.gpu.requestAdapter())!.requestDevice();
device.onuncapturederror = (event) => console.log(event.error.message);
let destroyed = 0;
heap.manage(GPUBuffer, { dispose: (buffer) => { destroyed++; buffer.destroy(); }, externalBytes: (buffer) => buffer.size });
heap.manage(GPUTexture, { dispose: (texture) => { destroyed++; texture.destroy(); } });

function upload(numbers: number[], usage: number): GPUBuffer {
  const buffer = device.createBuffer({ size: numbers.length * 4, usage, mappedAtCreation: true });
  new Float32Array(buffer.getMappedRange()).set(numbers);
  buffer.unmap();
  return buffer;
}

async function mapped(encoder: GPUCommandEncoder, buffer: GPUBuffer): Promise<ArrayBuffer> {
  const commands = encoder.finish();
  heap.safepoint();
  device.queue.submit([commands]);
  await buffer.mapAsync(MAP_READ);
  return buffer.getMappedRange();
}

async function double(numbers: number[]): Promise<Float32Array> {
  const code = \`@group(0) @binding(0) var<storage, read> a: array<f32>; @group(0) @binding(1) var<storage, read_write> b: array<f32>;
    @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { b[id.x] = 2 * a[id.x]; }\`;
  const pipeline = device.createComputePipeline({ layout: "auto", compute: { module: device.createShaderModule({ code }) } });
  const output = upload(numbers, STORAGE | COPY_SRC);
  const entries = [upload(numbers, STORAGE), output].map((buffer, binding) => ({ binding, resource: { buffer } }));
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
  heap.safepoint();
  pass.dispatchWorkgroups(numbers.length);
  pass.end();
  const readable = device.createBuffer({ size: output.size, usage: MAP_READ | COPY_DST });
  encoder.copyBufferToBuffer(output, 0, readable, 0, output.size);
  return new Float32Array(await mapped(encoder, readable));
}

function recordTriangle(): GPURenderBundle {
  const code = \`@vertex fn place(@location(0) at: vec2f) -> @builtin(position) vec4f { return vec4f(at, 0, 1); }
    @fragment fn paint() -> @location(0) vec4f { return vec4f(0, 1, 0, 1); }\`;
  const module = device.createShaderModule({ code });
  const buffers: GPUVertexBufferLayout[] = [{ arrayStride: 8, attributes: [{ shaderLocation: 0, offset: 0, format: "float32x2" }] }];
  const recorder = device.createRenderBundleEncoder({ colorFormats: ["rgba8unorm"] });
  recorder.setPipeline(device.createRenderPipeline({ layout: "auto", vertex: { module, buffers }, fragment: { module, targets: [{ format: "rgba8unorm" }] } }));
  recorder.setVertexBuffer(0, upload([-1, -1, 3, -1, -1, 3], VERTEX));
  recorder.draw(3);
  return recorder.finish();
}

async function draw(bundle: GPURenderBundle): Promise<string> {
  const target = (): GPUTexture => device.createTexture({ size: [1, 1], format: "rgba8unorm", usage: 17 });
  const texture = target();
  const encoder = device.createCommandEncoder();
  const attachment: GPURenderPassColorAttachment = { view: target().createView(), loadOp: "clear", storeOp: "store" };
  encoder.beginRenderPass({ colorAttachments: [attachment] }).end();
  attachment.view = texture.createView();
  const pass = encoder.beginRenderPass({ colorAttachments: [attachment] });
  pass.executeBundles([bundle]);
  pass.end();
  const buffer = device.createBuffer({ size: 4, usage: MAP_READ | COPY_DST });
  encoder.copyTextureToBuffer({ texture }, { buffer }, [1, 1]);
  return new Uint8Array(await mapped(encoder, buffer)).join();
}

async function main(): Promise<void> {
  const [small, large] = await Promise.all([double([1, 2]), double([10, 20, 30])]);
  heap.collect();
  console.log(small.join(), large.join(), destroyed);
  const bundle = recordTriangle();
  for (let frame = 0; frame < 2; frame++) console.log(await draw(bundle));
}
await main();
heap.collect();
console.log(destroyed);`;

const WEBGL = `import { Heap } from "derive-trace";
import { manageWebGL } from "./manage.js";
const heap = new Heap({ stress: true });
const gl = new OffscreenCanvas(1, 1).getContext("webgl2")!;
manageWebGL(heap, gl);

function useShaders(): void {
  const program = gl.createProgram();
  for (const [kind, source] of [
    [gl.VERTEX_SHADER, "attribute vec2 at; void main() { gl_Position = vec4(at, 0, 1); }"],
    [gl.FRAGMENT_SHADER, "uniform sampler2D image; void main() { gl_FragColor = texture2D(image, vec2(0.5)); }"],
  ] as const) {
    const shader = gl.createShader(kind)!;
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  const image = gl.getUniformLocation(program, "image");
  heap.safepoint();
  gl.uniform1i(image, 3);
}

function makeTriangle(): WebGLVertexArrayObject {
  const triangle = gl.createVertexArray();
  gl.bindVertexArray(triangle);
  gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
  heap.safepoint();
  gl.bufferData(gl.ARRAY_BUFFER, new Float32Array([-1, -1, 3, -1, -1, 3]), gl.STATIC_DRAW);
  gl.vertexAttribPointer(0, 2, gl.FLOAT, false, 0, 0);
  gl.enableVertexAttribArray(0);
  gl.bindBuffer(gl.ARRAY_BUFFER, null);
  gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
  heap.safepoint();
  gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, new Uint8Array([0, 1, 2]), gl.STATIC_DRAW);
  gl.bindVertexArray(null);
  return triangle;
}

function bindColour(unit: number, colour: number[]): WebGLTexture {
  const texture = gl.createTexture();
  gl.activeTexture(gl.TEXTURE0 + unit);
  gl.bindTexture(gl.TEXTURE_2D, texture);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 1, 1, 0, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(colour));
  return texture;
}

function main(): void {
  useShaders();
  const triangle = makeTriangle();
  gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, bindColour(0, [0, 0, 0, 0]), 0);
  gl.bindTexture(gl.TEXTURE_2D, null);
  for (const red of [10, 20, 30]) {
    bindColour(3, [red, 2, 3, 255]);
    gl.activeTexture(gl.TEXTURE1);
    heap.safepoint();
    gl.bindVertexArray(triangle);
    heap.safepoint();
    gl.drawElements(gl.TRIANGLES, 3, gl.UNSIGNED_BYTE, 0);
    gl.bindVertexArray(null);
    const pixel = new Uint8Array(4);
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
    console.log(pixel.join(), gl.getError(), deleted);
  }
}

let deleted = 0;
const { deleteTexture } = gl;
gl.deleteTexture = (texture) => { deleted++; deleteTexture.call(gl, texture); };
main();`;

async function run(files) {
  const compilerOptions = {
    target: "es2022",
    module: "preserve",
    strict: true,
    types: [],
    plugins: [{ transform: "derive-trace/transformer", transformProgram: true, hazards: "root" }],
  };
  const folder = project({
    ...files,
    "tsconfig.json": JSON.stringify({ compilerOptions }),
    "index.html": '<script type="module" src="./page.ts"></script>',
  });
  await build({
    root: folder,
    configFile: false,
    logLevel: "error",
    plugins: [deriveTrace()],
    build: { minify: false },
  });
  return openInChromium(folder, "dist");
}

test("in WebGPU, commands and mapped ranges keep their buffers and textures", async () => {
  const lines = await run({ "page.ts": WEBGPU });
  await expect.poll(() => lines, { timeout: 60_000 }).toEqual(["2,4 20,40,60 4", "0,255,0,255", "0,255,0,255", "13"]);
});

test("in WebGL, what is bound stays, and what has been replaced is deleted", async () => {
  const lines = await run({ "page.ts": WEBGL, "manage.ts": readFileSync(join(ROOT, "examples/webgl/manage.mts")) });
  await expect.poll(() => lines, { timeout: 60_000 }).toEqual(["10,2,3,255 0 0", "20,2,3,255 0 1", "30,2,3,255 0 2"]);
});
