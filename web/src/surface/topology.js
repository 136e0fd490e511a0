// `TOPO` and `CURV` in docs/spec/format.md, and "Topology" in docs/spec/surface.md.

import { accumulate, allBelow, joined, startsOf, sum } from "../arrays.js";
import { Reader } from "../coding/binary.js";
import { Stream } from "../coding/stream.js";
import { check } from "../errors.js";
import { Lists } from "./lists.js";
import { readPieces } from "./pieces.js";

/** @import { Header } from "../container/catalogue.js" */
/** @import { Limits } from "../limits.js" */
/** @import { Topology } from "../mesh.js" */

const MOST_STRIDE = 6;

/**
 * Each object's own.
 * @param {Uint8Array} body
 * @param {Uint8Array} curveBody
 * @param {Header[]} headers
 * @param {Limits} limits
 * @returns {Topology[]}
 */
export function readTopologies(body, curveBody, headers, limits) {
  const source = new Reader(body);
  const total = (/** @type {"vertices" | "faces" | "corners" | "looseEdges" | "curves"} */ name) =>
    sum(headers.map((one) => one[name]));
  const totals = [total("vertices"), total("faces"), total("corners"), total("looseEdges")];
  check(
    totals.every((count) => source.uint() === count),
    "the faces' counts differ from the header's",
  );
  const [vertexCount, faceCount, cornerCount, edgeCount] = totals;
  limits.hold(16 * sum(totals));
  const lists = new Lists(source.rest());
  const faces = faceCount ? readFaces(lists, faceCount, cornerCount, vertexCount) : { sizes: [], corners: [] };
  const edges = lists.edges(edgeCount);
  lists.stream.finish();
  const curves = new Stream(curveBody);
  const lengths = accumulate(curves.plain(total("curves")));
  curves.finish();

  const [takeSizes, takeCorners, takeEdges, takeLengths] = [faces.sizes, faces.corners, edges, lengths].map(
    (values) => {
      let at = 0;
      return (/** @type {number} */ count, shift = 0) =>
        new Int32Array(values.slice(at, (at += count))).map((value) => value - shift);
    },
  );
  const firsts = startsOf(headers.map((header) => header.vertices));
  return headers.map((header, index) => {
    const [faceSizes, curveSizes] = [takeSizes(header.faces), takeLengths(header.curves)];
    const [corners, looseEdges] = [
      takeCorners(header.corners, firsts[index]),
      takeEdges(2 * header.looseEdges, firsts[index]),
    ];
    check(sum(faceSizes) === header.corners && corners.length === header.corners, "the faces do not add up");
    check(allBelow(corners, header.vertices) && allBelow(looseEdges, header.vertices), "a vertex is missing");
    check(
      !header.curves || (sum(curveSizes) === header.vertices && curveSizes.every((size) => size > 0)),
      "the curves do not add up",
    );
    return { vertexCount: header.vertices, faceSizes, corners, looseEdges, curveSizes };
  });
}

/** @param {Lists} lists @param {number} faceCount @param {number} cornerCount @param {number} vertexCount */
function readFaces(lists, faceCount, cornerCount, vertexCount) {
  const stride = lists.number(MOST_STRIDE);
  if (stride) {
    const extra = lists.list(faceCount);
    check(allBelow(extra, cornerCount), "a face has the wrong size");
    return { sizes: extra.map((size) => size + 3), corners: accumulate(lists.list(cornerCount), stride) };
  }
  const { runs, fresh } = lists.runs(faceCount);
  const shifts = lists.list(runs.length);
  const pieces = readPieces(lists, fresh, cornerCount, vertexCount);
  const [starts, corners] = [new Int32Array(faceCount + 1), new Int32Array(cornerCount)];
  let [face, takenFaces, takenCorners] = [0, 0, 0];
  const append = (
    /** @type {ArrayLike<number>} */ from,
    /** @type {number} */ first,
    /** @type {number} */ size,
    shift = 0,
  ) => {
    check(starts[face] + size <= cornerCount, "the faces do not add up");
    for (let i = 0; i < size; i++) corners[starts[face] + i] = from[first + i] + shift;
    starts[face + 1] = starts[face++] + size;
    return size;
  };
  [...runs, { start: faceCount, length: 0, distance: 0 }].forEach(({ start, length, distance }, run) => {
    while (face < start) takenCorners += append(pieces.corners, takenCorners, pieces.sizes[takenFaces++]);
    for (let from = start - distance; face < start + length; from++) {
      append(corners, starts[from], starts[from + 1] - starts[from], shifts[run]);
    }
  });
  return { sizes: starts.subarray(1).map((end, index) => end - starts[index]), corners };
}

/** Objects end to end, as one. @param {Topology[]} parts @returns {Topology} */
export function joinedTopology(parts) {
  const firsts = startsOf(parts.map((part) => part.vertexCount));
  return {
    vertexCount: firsts[parts.length],
    faceSizes: joined(parts.map((part) => part.faceSizes)),
    corners: joined(
      parts.map((part) => part.corners),
      firsts,
    ),
    looseEdges: joined(
      parts.map((part) => part.looseEdges),
      firsts,
    ),
    curveSizes: joined(parts.map((part) => part.curveSizes)),
  };
}
