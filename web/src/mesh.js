// Faces, and the edges and triangles that follow from them.

import { range, startsOf } from "./arrays.js";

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

/** Each pair once, lower vertex first, sorted. @param {Int32Array} pairs @param {number} vertexCount */
export function distinctEdges(pairs, vertexCount) {
  const byHigher = sortedPairs(pairs, vertexCount, true);
  const edges = sortedPairs(byHigher, vertexCount, false);
  return edges.slice(0, dropRepeats(edges));
}

/**
 * A counting sort by one end, which also puts the lower end first.
 * @param {Int32Array} pairs
 * @param {number} vertexCount
 * @param {boolean} byHigher
 */
function sortedPairs(pairs, vertexCount, byHigher) {
  const starts = startsOf(countEnds(pairs, vertexCount, byHigher));
  const sorted = new Int32Array(pairs.length);
  for (let i = 0; i < pairs.length; i += 2) {
    const lower = Math.min(pairs[i], pairs[i + 1]);
    const higher = Math.max(pairs[i], pairs[i + 1]);
    const at = 2 * starts[byHigher ? higher : lower]++;
    sorted[at] = lower;
    sorted[at + 1] = higher;
  }
  return sorted;
}

/** @param {Int32Array} pairs @param {number} vertexCount @param {boolean} ofHigher */
function countEnds(pairs, vertexCount, ofHigher) {
  const counts = new Int32Array(vertexCount);
  for (let i = 0; i < pairs.length; i += 2) {
    counts[ofHigher ? Math.max(pairs[i], pairs[i + 1]) : Math.min(pairs[i], pairs[i + 1])]++;
  }
  return counts;
}

/** Move the distinct ones of sorted pairs to the front, and return where they end. @param {Int32Array} pairs */
function dropRepeats(pairs) {
  let end = Math.min(pairs.length, 2);
  for (let i = 2; i < pairs.length; i += 2) {
    if (pairs[i] === pairs[end - 2] && pairs[i + 1] === pairs[end - 1]) continue;
    pairs[end++] = pairs[i];
    pairs[end++] = pairs[i + 1];
  }
  return end;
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
    this.parents = range(count);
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
