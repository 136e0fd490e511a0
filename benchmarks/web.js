// node web.js FILE: CPU seconds until a file is ready, for one of its frames, and for Draco to decode that frame.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { decode } from "../web/src/index.js";
import { fanCorners } from "../web/src/mesh.js";

const draco3d = createRequire(new URL("../web/", import.meta.url))("draco3d");
const DRACO_BITS = 10; // a grid of about 0.1% of the size
const DRACO_FRAMES = 20;
const ROUNDS = 5;

/** The process's CPU time counts the compiler's threads, which on a free core delay nothing. */
async function timed(action) {
  const [wall, cpu] = [performance.now(), process.cpuUsage()];
  const result = await action();
  const { user, system } = process.cpuUsage(cpu);
  return { result, wall: (performance.now() - wall) / 1e3, cpu: (user + system) / 1e6 };
}

async function quickest(items, action) {
  let least = Infinity;
  for (let round = 0; round < ROUNDS; round++) least = Math.min(least, (await timed(() => items.forEach(action))).cpu);
  return least / items.length;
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
const {
  result: object,
  wall,
  cpu,
} = await timed(async () => {
  const [first] = (await decode(bytes)).objects;
  first.positions(0);
  return first;
});
const frames = Array.from({ length: object.frameCount }, (_, frame) => frame);
const frame = await quickest(frames, (index) => object.positions(index));
const [encoder, decoder] = [await draco3d.createEncoderModule(), await draco3d.createDecoderModule()];
const files = frames.slice(0, DRACO_FRAMES).map((index) => dracoFile(encoder, object, index));
console.log(JSON.stringify({ wall, cpu, frame, draco: await quickest(files, (file) => dracoDecode(decoder, file)) }));
