// `TOPO` and `CURV` in docs/spec/format.md, and "Topology" in docs/spec/surface.md.

import { accumulate, allBelow, joined, shift, startsOf, sum } from "../arrays.js";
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
      return (/** @type {number} */ count, first = 0) => shift(new Int32Array(values.slice(at, (at += count))), -first);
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
  let face = 0;
  /**
   * Append some faces of a mesh.
   * @type {(from: typeof pieces, first: number, count: number, offset: number) => void}
   */
  const append = (from, first, count, offset) => {
    const start = starts[face];
    for (let i = first; i < first + count; i++, face++)
      starts[face + 1] = starts[face] + from.starts[i + 1] - from.starts[i];
    check(starts[face] <= cornerCount && starts[face] >= start, "the faces do not add up");
    const source = from.corners;
    for (let to = start, at = from.starts[first], end = starts[face]; to < end; to++, at++)
      corners[to] = source[at] + offset;
  };
  let taken = 0;
  [...runs, { start: faceCount, length: 0, distance: 0 }].forEach(({ start, length, distance }, run) => {
    const gap = start - face;
    append(pieces, taken, gap, 0);
    taken += gap;
    append({ starts, corners }, start - distance, length, shifts[run]);
  });
  return { sizes: starts.subarray(1).map((end, index) => end - starts[index]), corners };
}

/** Objects end to end, as one. @param {Topology[]} parts @returns {Topology} */
export function joinedTopology(parts) {
  if (parts.length === 1) return parts[0];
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
