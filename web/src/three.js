// A loader for three.js, whose objects an AnimationMixer plays.

import * as THREE from "three";
import { decode } from "./decode.js";
import { gather, primitivesOf, valuesAt } from "./drawing/primitives.js";
import { Timeline, settled } from "./drawing/timeline.js";

/** @import { Primitive } from "./drawing/primitives.js" */
/** @import { AnimatedObject, Attribute, Instances, Material } from "./object.js" */
/** @typedef {{ scene: THREE.Group, animations: THREE.AnimationClip[], objects: AnimatedObject[] }} Shot */

/** @extends {THREE.Loader<Shot>} */
export class MeshCodecLoader extends THREE.Loader {
  /**
   * @param {string} url
   * @param {(shot: Shot) => void} onLoad
   * @param {(event: ProgressEvent) => void} [onProgress]
   * @param {(error: unknown) => void} [onError]
   */
  load(url, onLoad, onProgress, onError = console.error) {
    const loader = new THREE.FileLoader(this.manager).setPath(this.path).setResponseType("arraybuffer");
    loader.setRequestHeader(this.requestHeader).setWithCredentials(this.withCredentials);
    const fail = (/** @type {unknown} */ error) => {
      onError(error);
      this.manager.itemError(url);
    };
    this.manager.itemStart(url); // so that the manager waits for the decoding too
    loader
      .loadAsync(url, onProgress)
      .then((bytes) => this.parseAsync(/** @type {ArrayBuffer} */ (bytes)))
      .then(onLoad, fail)
      .finally(() => this.manager.itemEnd(url));
  }

  /** @param {Parameters<typeof decode>} input @returns {Promise<Shot>} */
  async parseAsync(...input) {
    const { objects } = await decode(...input);
    const [scene, timeline, materials] = [new THREE.Group(), new Timeline(objects), new Map()];
    const tracks = objects.map((object) => {
      const node = new MeshCodecObject(object, materials);
      node.rotation.x = object.upAxis === "Z" ? -Math.PI / 2 : 0;
      node.scale.setScalar(object.unitScale);
      scene.add(node);
      const ends = [...new Set([0, object.frameCount - 1])];
      return new THREE.NumberKeyframeTrack(
        `${node.uuid}.frame`,
        ends.map((frame) => timeline.timeOf(object, frame)),
        ends,
      );
    });
    return { scene, animations: [new THREE.AnimationClip("MeshCodec", timeline.duration, tracks)], objects };
  }
}

/** One object of a file. Setting `frame` poses its children. */
class MeshCodecObject extends THREE.Group {
  #frame = NaN;
  /** @type {((frame: number) => void)[]} */
  #posers = [];

  /** @param {AnimatedObject} [object] @param {Map<string, THREE.Material>} materials Those made so far. */
  constructor(object, materials = new Map()) {
    super();
    if (!object) return; // as `clone` calls it
    this.name = object.name;
    if (object.attributes.has(".visible")) this.#posers.push((frame) => (this.visible = object.visible(frame)));
    const { instances } = object;
    (instances?.shapes ?? [object]).forEach((shape, index) => {
      for (const primitive of primitivesOf(shape, [...channelsOf(shape).values()])) {
        const geometry = this.#geometry(shape, primitive);
        const looks = primitive.groups.map(({ material }) =>
          materialFor(material, primitive.mode, shape.colors.size > 0, materials),
        );
        const material = looks.length > 1 ? looks : looks[0];
        if (instances) this.#addInstances(instances, instances.members[index], primitive, geometry, material);
        else this.add(drawable(primitive, geometry, material));
      }
    });
    this.frame = 0;
  }

  /** Counts from 0, and may be fractional. */
  get frame() {
    return this.#frame;
  }

  set frame(frame) {
    if (frame !== this.#frame) for (const pose of this.#posers) pose(settled(frame));
    this.#frame = frame;
  }

  /** @param {AnimatedObject} shape @param {Primitive} primitive */
  #geometry(shape, primitive) {
    const geometry = new THREE.BufferGeometry().setIndex(new THREE.BufferAttribute(primitive.index, 1));
    primitive.groups.forEach(({ start, count }, slot) => geometry.addGroup(start, count, slot));
    const points = new Float32Array(3 * shape.vertexCount);
    /**
     * @param {string} name
     * @param {number} width
     * @param {boolean} moves
     * @param {(out: Float32Array, frame: number) => void} write
     */
    const add = (name, width, moves, write) => {
      const array = new Float32Array(width * primitive.vertexOf.length);
      const attribute = new THREE.BufferAttribute(array, width).setUsage(
        moves ? THREE.DynamicDrawUsage : THREE.StaticDrawUsage,
      );
      geometry.setAttribute(name, attribute);
      write(array, 0);
      if (!moves) return;
      this.#posers.push((frame) => {
        write(array, frame);
        attribute.needsUpdate = true;
        geometry.boundingBox = geometry.boundingSphere = null;
      });
    };
    add("position", 3, shape.frameCount > 1, (out, frame) =>
      gather(shape.positions(frame, points), primitive.vertexOf, out),
    );
    if (primitive.cornerOf) add("normal", 3, shape.frameCount > 1, (out) => primitive.directions(points, out));
    for (const [name, one] of channelsOf(shape))
      add(name, one.channels, one.animated, (out, frame) => out.set(valuesAt(primitive, one, frame)));
    return geometry;
  }

  /**
   * three.js has instances only of meshes, so lines and points get an object each, on one geometry.
   * @param {Instances} instances
   * @param {Int32Array} members
   * @param {Primitive} primitive
   * @param {THREE.BufferGeometry} geometry
   * @param {THREE.Material | THREE.Material[]} material
   */
  #addInstances(instances, members, primitive, geometry, material) {
    const mesh = primitive.cornerOf && new THREE.InstancedMesh(geometry, material, members.length);
    const copies = mesh ? [mesh] : Array.from(members, () => drawable(primitive, geometry, material));
    for (const copy of copies) this.add(Object.assign(copy, { matrixAutoUpdate: false }));
    const [matrix, rows] = [new THREE.Matrix4(), new Float32Array(12 * instances.count)];
    this.#posers.push((frame) => {
      instances.matrices(frame, rows);
      members.forEach((instance, i) => {
        for (let at = 0; at < 12; at++) matrix.elements[4 * (at & 3) + (at >> 2)] = rows[12 * instance + at];
        if (mesh) mesh.setMatrixAt(i, matrix);
        else Object.assign(copies[i], { matrixWorldNeedsUpdate: true }).matrix.copy(matrix);
      });
      if (!mesh) return;
      mesh.instanceMatrix.needsUpdate = true;
      mesh.boundingBox = mesh.boundingSphere = null;
    });
  }
}

/**
 * The UV maps and the active colour, under three.js's names.
 * @param {AnimatedObject} shape
 * @returns {Map<string, Attribute>}
 */
function channelsOf({ uvMaps, colors }) {
  const channels = new Map([...uvMaps.values()].slice(0, 4).map((uvs, index) => [`uv${index || ""}`, uvs]));
  const [color] = colors.values();
  return color ? channels.set("color", color) : channels;
}

/**
 * @param {Primitive} primitive
 * @param {THREE.BufferGeometry} geometry
 * @param {THREE.Material | THREE.Material[]} material
 */
function drawable({ mode }, geometry, material) {
  if (mode === "triangles") return new THREE.Mesh(geometry, material);
  return mode === "lines" ? new THREE.LineSegments(geometry, material) : new THREE.Points(geometry, material);
}

/**
 * @param {Material} look
 * @param {Primitive["mode"]} mode
 * @param {boolean} vertexColors
 * @param {Map<string, THREE.Material>} made
 */
function materialFor(look, mode, vertexColors, made) {
  const {
    name,
    color: [red, green, blue, opacity],
    roughness,
    metallic,
  } = look;
  const common = { name, vertexColors, opacity, transparent: opacity < 1, color: new THREE.Color(red, green, blue) };
  const make = {
    triangles: () =>
      new THREE.MeshStandardMaterial({ ...common, roughness, metalness: metallic, side: THREE.DoubleSide }),
    lines: () => new THREE.LineBasicMaterial(common),
    points: () => new THREE.PointsMaterial({ ...common, size: 3, sizeAttenuation: false }),
  };
  const key = JSON.stringify([look, mode, vertexColors]);
  const material = made.get(key) ?? make[mode]();
  made.set(key, material);
  return material;
}
