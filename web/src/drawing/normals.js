// Normals on each frame. Corners that shade alike form a fan, which has one normal.

import { Forest, cornerLinks, edgeKey } from "../mesh.js";
import { between, cross, dot } from "../surface/vectors.js";

/** @import { AnimatedObject } from "../object.js" */

/** @param {number[]} vector */
function unit(vector) {
  const length = Math.sqrt(dot(vector, vector)) || 1;
  return vector.map((value) => value / length);
}

export class Normals {
  /** @param {AnimatedObject} object */
  constructor(object) {
    this.corners = object.corners;
    this.links = cornerLinks(object.faceSizes);
    /** Each corner's fan, which is named by its first corner. */
    this.fanOf = this.#fans(object);
    this.sums = new Float32Array(3 * this.corners.length);
    /** Each corner's custom normal, in the axes of its fan. @type {Float32Array | null} */
    this.custom = null;
    const custom = object.attributes.get(".normal")?.values();
    if (custom?.length !== this.sums.length) return;
    const rest = object.attributes.get(".rest")?.values() ?? object.positions(0);
    this.#sumUp(rest);
    this.custom = new Float32Array(custom.length);
    for (let corner = 0; corner < this.corners.length; corner++) {
      const normal = Array.from(custom.subarray(3 * corner, 3 * corner + 3));
      this.custom.set(
        this.#axes(rest, corner).map((axis) => dot(axis, normal)),
        3 * corner,
      );
    }
  }

  /** Fans join across edges that are not sharp, between smooth faces. @param {AnimatedObject} object */
  #fans({ corners, smooth, sharpEdges, vertexCount }) {
    const { face, next } = this.links;
    const sharp = new Set();
    for (let i = 0; i < sharpEdges.length; i += 2) sharp.add(edgeKey(sharpEdges[i], sharpEdges[i + 1], vertexCount));
    const forest = new Forest(corners.length);
    const firstOn = new Map();
    corners.forEach((vertex, corner) => {
      const key = edgeKey(vertex, corners[next[corner]], vertexCount);
      if (sharp.has(key) || smooth?.[face[corner]] === 0) return;
      const other = firstOn.get(key) ?? corner;
      const isAlong = corners[other] === vertex;
      firstOn.set(key, other);
      forest.join(corner, isAlong ? other : next[other]);
      forest.join(next[corner], isAlong ? next[other] : other);
    });
    return corners.map((_, corner) => forest.root(corner));
  }

  /** Add each face's area vector to its fans. @param {ArrayLike<number>} points */
  #sumUp(points) {
    const { corners, sums, fanOf } = this;
    const { starts } = this.links;
    sums.fill(0);
    for (let face = 0; face + 1 < starts.length; face++) {
      for (let axis = 0, a = 3 * corners[starts[face]]; axis < 3; axis++) {
        const u = (axis + 1) % 3;
        const v = (axis + 2) % 3;
        let area = 0;
        for (let corner = starts[face] + 2; corner < starts[face + 1]; corner++) {
          const b = 3 * corners[corner - 1];
          const c = 3 * corners[corner];
          area += (points[b + u] - points[a + u]) * (points[c + v] - points[a + v]);
          area -= (points[b + v] - points[a + v]) * (points[c + u] - points[a + u]);
        }
        for (let corner = starts[face]; corner < starts[face + 1]; corner++) sums[3 * fanOf[corner] + axis] += area;
      }
    }
  }

  /**
   * The fan's normal and two axes across it, which turn with the surface.
   * @param {ArrayLike<number>} points
   * @param {number} corner
   */
  #axes(points, corner) {
    const { sums, corners } = this;
    const fan = this.fanOf[corner];
    const normal = unit([sums[3 * fan], sums[3 * fan + 1], sums[3 * fan + 2]]);
    const across = unit(cross(normal, between(points, corners[fan], corners[this.links.next[fan]])));
    return [normal, across, cross(normal, across)];
  }

  /**
   * Write the unit normals of some corners.
   * @param {Float32Array} points
   * @param {Int32Array} wanted
   * @param {Float32Array} out
   */
  write(points, wanted, out) {
    const { sums, fanOf, custom } = this;
    this.#sumUp(points);
    wanted.forEach((corner, i) => {
      if (custom) {
        const [a, b, c] = this.#axes(points, corner);
        for (let k = 0, at = 3 * corner; k < 3; k++)
          out[3 * i + k] = custom[at] * a[k] + custom[at + 1] * b[k] + custom[at + 2] * c[k];
      } else {
        const at = 3 * fanOf[corner];
        const length = Math.sqrt(sums[at] ** 2 + sums[at + 1] ** 2 + sums[at + 2] ** 2) || 1;
        for (let k = 0; k < 3; k++) out[3 * i + k] = sums[at + k] / length;
      }
    });
  }
}
