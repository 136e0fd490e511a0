// node mix.js FILE SECONDS: what three.js holds once a mixer has played a file for so long, as JSON.

import { readFileSync } from "node:fs";
import * as THREE from "../../web/node_modules/three/build/three.module.js";
import { MeshCodecLoader } from "../../web/src/three.js";

const { scene, animations } = await new MeshCodecLoader().parseAsync(readFileSync(process.argv[2]));
const mixer = new THREE.AnimationMixer(scene);
mixer.clipAction(animations[0]).play();
mixer.update(Number(process.argv[3]));

const described = ({ visible, children: [{ geometry, material, instanceMatrix }] }) => {
  const { attributes } = geometry.toNonIndexed();
  return {
    ...Object.fromEntries(Object.entries(attributes).map(([name, { array }]) => [name, [...array]])),
    visible,
    colors: [material].flat().map(({ color }) => color.toArray()),
    matrices: [...(instanceMatrix?.array ?? [])],
  };
};
console.log(JSON.stringify(scene.children.map(described)));
