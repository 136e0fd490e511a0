// node dump.js FILE: what the decoder makes of a file, as JSON. Arrays are [their type, their bytes in base64].

import { readFileSync } from "node:fs";
import { decode } from "../../web/src/index.js";

const packed = (array) => [
  array.constructor.name,
  Buffer.from(array.buffer, array.byteOffset, array.byteLength).toString("base64"),
];

function described(object) {
  const each = (read) => Array.from({ length: object.frameCount }, (_, frame) => read(frame));
  const table = (map) =>
    [...map].map(([name, one]) => ({ ...one, name, values: one.animated ? each(one.values) : [one.values()] }));
  return {
    ...object,
    positions: each((frame) => object.positions(frame)),
    uvMaps: table(object.uvMaps),
    colors: table(object.colors),
    attributes: table(object.attributes),
    instances: object.instances?.shapes.map(described) ?? [],
  };
}

const { objects } = await decode(readFileSync(process.argv[2]));
process.stdout.write(
  JSON.stringify(objects.map(described), (_, value) => (ArrayBuffer.isView(value) ? { array: packed(value) } : value)),
);
