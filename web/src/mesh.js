// Faces, and the edges and triangles that follow from them.

import { div, startsOf } from "./arrays.js";

/** @import { Numbers } from "./arrays.js" */
/**
 * @typedef {object} Topology
 * @property {number} vertexCount
 * @property {Int32Array} faceSizes
 * @property {Int32Array} corners Each face's vertices, end to end.
 * @property {Int32Array} looseEdges Pairs of vertices.
 * @property {Int32Array} curveSizes
 */

/** @param {number} vertexCount @returns {Topology} */
export function cloud(vertexCount) {
  const none = new Int32Array();
  return { vertexCount, faceSizes: none, corners: none, looseEdges: none, curveSizes: none };
}

/** Each corner's face, and the corners after and before it. @param {Int32Array} faceSizes */
export function cornerLinks(faceSizes) {
  const starts = startsOf(faceSizes);
  const [face, next, previous] = [0, 1, 2].map(() => new Int32Array(starts[faceSizes.length]));
  faceSizes.forEach((size, index) => {
    for (let i = 0, start = starts[index]; i < size; i++) {
      face[start + i] = index;
      next[start + i] = start + ((i + 1) % size);
      previous[next[start + i]] = start + i;
    }
  });
  return { starts, face, next, previous };
}

/** Three corners for each triangle, fanned around each face's first. @param {Int32Array} faceSizes */
export function fanCorners(faceSizes) {
  const starts = startsOf(faceSizes);
  const result = new Uint32Array(3 * (starts[faceSizes.length] - 2 * faceSizes.length));
  for (let face = 0, at = 0; face < faceSizes.length; face++) {
    for (let corner = starts[face] + 2; corner < starts[face + 1]; corner++) {
      result[at++] = starts[face];
      result[at++] = corner - 1;
      result[at++] = corner;
    }
  }
  return result;
}

/** The loose edges, and those from each point of a curve to the next. @param {Topology} topology */
export function lineEdges({ looseEdges, curveSizes }) {
  const starts = startsOf(curveSizes);
  const result = new Uint32Array(looseEdges.length + 2 * (starts[curveSizes.length] - curveSizes.length));
  result.set(looseEdges);
  for (let curve = 0, at = looseEdges.length; curve < curveSizes.length; curve++) {
    for (let point = starts[curve] + 1; point < starts[curve + 1]; point++) {
      result[at++] = point - 1;
      result[at++] = point;
    }
  }
  return result;
}

/** One number for an edge in either direction. @param {number} a @param {number} b @param {number} vertexCount */
export const edgeKey = (a, b, vertexCount) => Math.min(a, b) * vertexCount + Math.max(a, b);

/** Each pair once, lower vertex first, sorted. @param {Numbers} pairs @param {number} vertexCount */
export function distinctEdges(pairs, vertexCount) {
  const keys = new Float64Array(pairs.length / 2).map((_, i) => edgeKey(pairs[2 * i], pairs[2 * i + 1], vertexCount));
  const distinct = keys.sort().filter((key, i) => key !== keys[i - 1]);
  const edges = new Int32Array(2 * distinct.length);
  distinct.forEach((key, i) => {
    edges[2 * i] = div(key, vertexCount);
    edges[2 * i + 1] = key - edges[2 * i] * vertexCount;
  });
  return edges;
}

/** The elements of the edge domain, as pairs. @param {Topology} topology */
export function allEdges({ vertexCount, faceSizes, corners, looseEdges }) {
  const { next } = cornerLinks(faceSizes);
  const pairs = new Int32Array(2 * corners.length + looseEdges.length);
  corners.forEach((vertex, corner) => {
    pairs[2 * corner] = vertex;
    pairs[2 * corner + 1] = corners[next[corner]];
  });
  pairs.set(looseEdges, 2 * corners.length);
  return distinctEdges(pairs, vertexCount);
}

/** Sets that merge. Each is named by its lowest member. */
export class Forest {
  /** @param {number} count */
  constructor(count) {
    this.parents = new Int32Array(count).map((_, i) => i);
  }

  /** @param {number} member */
  root(member) {
    const { parents } = this;
    while (parents[member] !== member) member = parents[member] = parents[parents[member]];
    return member;
  }

  /** @param {number} a @param {number} b */
  join(a, b) {
    const first = this.root(a);
    const second = this.root(b);
    this.parents[Math.max(first, second)] = Math.min(first, second);
  }
}
