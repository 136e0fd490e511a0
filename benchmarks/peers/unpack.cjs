// Reads a .glb, and writes each of its buffer views in turn, unpacked by meshoptimizer's own decoder.
// node unpack.cjs DECODER < in.glb > views
const { readFileSync } = require("node:fs");

const decoder = require(process.argv[2]);
const glb = readFileSync(0);
const length = glb.readUInt32LE(12);
const document = JSON.parse(glb.subarray(20, 20 + length).toString());
const bytesOf = ({ byteOffset = 0, byteLength }) => glb.subarray(28 + length + byteOffset).subarray(0, byteLength);

decoder.ready.then(() => {
  for (const view of document.bufferViews) {
    const packed = view.extensions?.EXT_meshopt_compression ?? view.extensions?.KHR_meshopt_compression;
    const plain = packed ? new Uint8Array(view.byteLength) : bytesOf(view);
    if (packed) {
      decoder.decodeGltfBuffer(plain, packed.count, packed.byteStride, bytesOf(packed), packed.mode, packed.filter);
    }
    process.stdout.write(plain);
  }
});
