// node web.js FILE DECODES: milliseconds for the imports, for each decode, for a frame, and for Draco to decode a frame.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const DRACO_BITS = 10; // a grid of about 0.1% of the size
const DRACO_FRAMES = 20;
const ROUNDS = 5;

async function timed(action) {
  const start = performance.now();
  const result = await action();
  return { result, time: performance.now() - start };
}

/** The mean time for an item, in the quickest of some rounds. */
async function timeEach(items, action) {
  let least = Infinity;
  for (let round = 0; round < ROUNDS; round++) least = Math.min(least, (await timed(() => items.forEach(action))).time);
  return least / items.length;
}

async function ready(bytes) {
  const [object] = (await decode(bytes)).objects;
  object.positions(0);
  return object;
}

function dracoFile(draco, object, frame) {
  const [builder, mesh, encoder, out] = [
    new draco.MeshBuilder(),
    new draco.Mesh(),
    new draco.Encoder(),
    new draco.DracoInt8Array(),
  ];
  const triangles = fanCorners(object.faceSizes).map((corner) => object.corners[corner]);
  builder.AddFacesToMesh(mesh, triangles.length / 3, triangles);
  builder.AddFloatAttributeToMesh(mesh, draco.POSITION, object.vertexCount, 3, object.positions(frame));
  encoder.SetAttributeQuantization(draco.POSITION, DRACO_BITS);
  return new Int8Array(encoder.EncodeMeshToDracoBuffer(mesh, out)).map((_, i) => out.GetValue(i));
}

function dracoDecode(draco, bytes) {
  const [decoder, mesh] = [new draco.Decoder(), new draco.Mesh()];
  if (!decoder.DecodeArrayToMesh(bytes, bytes.length, mesh).ok()) throw new Error("Draco cannot read its own file");
  [decoder, mesh].forEach((one) => draco.destroy(one));
}

const bytes = readFileSync(process.argv[2]);
const imports = await timed(() => import("../web/src/index.js"));
const { decode } = imports.result;
const { fanCorners } = await import("../web/src/mesh.js");
const first = await timed(() => ready(bytes));
const object = first.result;
const decodes = [first.time];
while (decodes.length < process.argv[3]) decodes.push((await timed(() => ready(bytes))).time);

const frames = Array.from({ length: object.frameCount }, (_, frame) => frame);
frames.sort((a, b) => Math.sin(a) - Math.sin(b)); // out of order, as in scrubbing
const out = new Float32Array(3 * object.vertexCount);
const frame = await timeEach(frames, (index) => object.positions(index, out));
const draco3d = createRequire(new URL("../web/", import.meta.url))("draco3d");
const [encoder, decoder] = [await draco3d.createEncoderModule(), await draco3d.createDecoderModule()];
const files = frames.slice(0, DRACO_FRAMES).map((index) => dracoFile(encoder, object, index));
const draco = await timeEach(
  frames.map((index) => files[index % files.length]),
  (file) => dracoDecode(decoder, file),
);
console.log(JSON.stringify({ imports: imports.time, decodes, frame, draco }));
