// node attempt.js FILE...: decode and play each, and say how that ended. Any error but a refusal is left to crash.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { MeshCodecError, decode } from "../../web/src/index.js";

async function ending(path) {
  const digest = createHash("sha1");
  try {
    for (const object of (await decode(readFileSync(path))).objects) {
      for (let frame = 0; frame < object.frameCount; frame += 2.5) {
        digest.update(object.positions(frame));
        for (const attribute of object.attributes.values()) attribute.values(frame);
      }
    }
    return `played ${digest.digest("hex")}`;
  } catch (error) {
    if (error instanceof MeshCodecError) return `${error}`;
    throw new Error(path, { cause: error });
  }
}

const endings = [];
for (const path of process.argv.slice(2)) endings.push(await ending(path));
console.log(JSON.stringify(endings));
