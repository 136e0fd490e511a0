// How frames and vertices are cut into tiles: `PLAN` in docs/spec/format.md.

import { accumulate, allBelow, sum } from "../arrays.js";
import { Reader } from "../coding/binary.js";
import { Stream } from "../coding/stream.js";
import { check } from "../errors.js";
import { MOST_VERTICES, hierarchy } from "../kriging/hierarchy.js";
import { distinctEdges, fanCorners, lineEdges } from "../mesh.js";

/** @import { Hierarchy } from "../kriging/hierarchy.js" */
/** @import { Topology } from "../mesh.js" */

/** The mesh that a codec sees. */
export class Part {
  /** @type {Map<number, Hierarchy>} */
  #hierarchies = new Map();

  /** @param {number[]} vertices Their numbers in the channel. @param {number[]} pairs */
  constructor(vertices, pairs) {
    this.vertices = Int32Array.from(vertices);
    this.count = vertices.length;
    this.edges = distinctEdges(pairs, this.count);
  }

  /** That of the part's own edges is made once for all clips. @param {number} width @param {Int32Array} edges */
  hierarchy(width, edges = this.edges) {
    if (edges !== this.edges) return hierarchy(this.count, edges, width);
    const tree = this.#hierarchies.get(width) ?? hierarchy(this.count, edges, width);
    this.#hierarchies.set(width, tree);
    return tree;
  }
}

/**
 * The label of each of `count` items, from runs of equal ones.
 * @param {Stream} stream
 * @param {number} runs
 * @param {number} count
 */
export function readLabelRuns(stream, runs, count) {
  const ends = accumulate(stream.plain(Math.max(runs - 1, 0), false).map((length) => length + 1));
  check(allBelow(ends, count), "runs of vertices are too long");
  const labels = new Int32Array(count);
  accumulate(stream.plain(runs)).forEach((label, run) => labels.fill(label, ends[run - 1] ?? 0, ends[run] ?? count));
  return labels;
}

/** @param {Uint8Array} body @param {Topology} topology @param {number} frames */
export function readPlan(body, topology, frames) {
  const source = new Reader(body);
  const count = topology.vertexCount;
  check(source.uint() === frames && source.uint() === count, "a plan does not fit its objects");
  const [poses, clipPoses, weldedCount] = [source.uint(frames, 1), source.uint(undefined, 1), source.uint(count - 1)];
  const [runs, stillParts] = [source.uint(count - weldedCount, 1), source.uint()];
  const stream = new Stream(source.rest());
  const holds = poses < frames ? stream.plain(poses, false) : new Float64Array(poses);
  const welded = accumulate(stream.plain(weldedCount, false).map((gap) => gap + 1));
  const twins = accumulate(stream.plain(weldedCount));
  const labels = runs > 1 ? readLabelRuns(stream, runs, count - weldedCount) : new Int32Array(count - weldedCount);
  stream.finish();
  check(sum(holds) + poses === frames && allBelow(welded, count) && allBelow(labels, runs), "a plan is inconsistent");

  const poseOf = new Int32Array(frames);
  holds.reduce((frame, held, pose) => (poseOf.fill(pose, frame, frame + held + 1), frame + held + 1), 0);
  const standIn = new Int32Array(count).map((_, vertex) => vertex);
  welded.forEach((vertex, i) => {
    check(twins[i] < vertex && standIn[twins[i]] === twins[i], "a vertex is welded to the wrong one");
    standIn[vertex] = twins[i];
  });
  const parts = partsOf(topology, standIn, labels);
  check(stillParts <= parts.length, "a plan has too many still parts");
  return { poses, clipPoses, poseOf, welded: new Int32Array(welded), standIn, stillParts, parts };
}

/**
 * @param {Topology} topology
 * @param {Int32Array} standIn
 * @param {Int32Array} labels The part of each unwelded vertex.
 */
function partsOf(topology, standIn, labels) {
  const length = labels.reduce((a, b) => Math.max(a, b)) + 1;
  const [members, pairs] = [0, 1].map(() => Array.from({ length }, () => /** @type {number[]} */ ([])));
  const [partOf, places] = [new Int32Array(standIn.length), new Int32Array(standIn.length)];
  for (let vertex = 0, next = 0; vertex < standIn.length; vertex++) {
    if (standIn[vertex] === vertex) places[vertex] = members[(partOf[vertex] = labels[next++])].push(vertex) - 1;
  }
  check(
    members.every((own) => own.length && own.length <= MOST_VERTICES),
    "a part is empty or too large",
  );
  const join = (/** @type {number} */ a, /** @type {number} */ b) => {
    if (a !== b && partOf[a] === partOf[b]) pairs[partOf[a]].push(places[a], places[b]);
  };
  const triangles = fanCorners(topology.faceSizes).map((corner) => standIn[topology.corners[corner]]);
  for (let i = 0; i < triangles.length; i += 3) {
    const a = triangles[i];
    const b = triangles[i + 1];
    const c = triangles[i + 2];
    if (a === b || b === c || c === a) continue;
    join(a, b);
    join(b, c);
    join(c, a);
  }
  const lines = lineEdges(topology);
  for (let i = 0; i < lines.length; i += 2) join(standIn[lines[i]], standIn[lines[i + 1]]);
  return members.map((vertices, part) => new Part(vertices, pairs[part]));
}
