// Fields, seams and corrections: `FIXS` in docs/spec/format.md.

import { accumulate, countOf, div, startsOf, sum } from "../arrays.js";
import { Reader } from "../coding/binary.js";
import { SCALES, scaleContext, scaledPrior } from "../coding/models.js";
import { Stream } from "../coding/stream.js";
import { check } from "../errors.js";
import { shared } from "../kriging/hierarchy.js";
import { byLevels } from "../kriging/residuals.js";
import { gather, load, triples, workspace } from "../kriging/workspace.js";

/** @import { Model } from "../coding/models.js" */
/** @import { Hierarchy } from "../kriging/hierarchy.js" */
/** @import { Limits } from "../limits.js" */
/** @import { Part } from "./parts.js" */
/** @import { Values } from "./tile.js" */

const FIELD_NEIGHBOURS = 6;
const WHOLE_VECTOR = 6;

/** The length of each vertex's steps. @param {Stream} stream @param {number} step @param {number} count */
function readSteps(stream, step, count) {
  const grades = step < 0 ? accumulate(stream.plain(count)) : new Float64Array(count);
  const steps = grades.map((grade) => Math.abs(step) * 2 ** (grade / 2));
  check(Number.isFinite(sum(steps)), "a step is not finite");
  return steps;
}

/**
 * A stream of fields, each (vertices, 3).
 * @param {Uint8Array} bytes
 * @param {Part} part
 * @param {number} step
 * @param {number} length
 */
export function readFields(bytes, part, step, length) {
  const stream = new Stream(bytes);
  const steps = readSteps(stream, step, part.count);
  const tree = part.hierarchy(FIELD_NEIGHBOURS);
  const model = stream.model(SCALES, true, scaledPrior);
  load(tree);
  const fields = Array.from({ length }, () => readField(stream, model, tree, steps));
  stream.finish();
  return fields;
}

/**
 * @param {Stream} stream
 * @param {Model} model
 * @param {Hierarchy} tree It is in the workspace.
 * @param {Float64Array} steps
 */
function readField(stream, model, tree, steps) {
  const [{ values }, [triple]] = [workspace, triples];
  const magnitudes = [0, 1, 2].map(() => new Int32Array(tree.count + 1));
  const field = new Float64Array(3 * tree.count);
  byLevels(stream, tree, (vertex) => {
    const [at, own] = [triple + 3 * vertex, tree.order[vertex]];
    for (let axis = 0; axis < 3; axis++) {
      const symbol = stream.read(model, scaleContext(shared(tree, vertex, magnitudes[axis])));
      values[at + axis] = steps[own] * symbol;
      magnitudes[axis][vertex] = Math.min(Math.abs(symbol), 2 ** 30);
    }
    gather(vertex, triple, triple);
    for (let axis = 0; axis < 3; axis++) field[3 * own + axis] = values[at + axis];
  });
  return field;
}

/**
 * What is to be added to a codec's values.
 * @param {Uint8Array} body
 * @param {Part} part
 * @param {number} frames
 * @param {Limits} limits
 * @returns {Values[]}
 */
export function readFixes(body, part, frames, limits) {
  const source = new Reader(body);
  const [seams, corrections] = [source.block(), source.rest()];
  return [
    ...(seams.length ? readSeams(new Reader(seams), part, frames, limits) : []),
    ...(corrections.length ? [readCorrections(new Reader(corrections), part.count, frames, limits)] : []),
  ];
}

/** @param {Reader} source @param {Part} part @param {number} frames @param {Limits} limits @returns {Values[]} */
function readSeams(source, part, frames, limits) {
  const step = source.float();
  const ends = [0, frames - 1].map((cut) => ({ cut, fade: source.uint(frames - 1) })).filter(({ fade }) => fade);
  limits.hold(24 * part.count * ends.length);
  return readFields(source.rest(), part, step, ends.length).map((field, end) => (frame, out) => {
    const share = 1 - Math.abs(frame - ends[end].cut) / ends[end].fade;
    if (share > 0) for (let i = 0; i < out.length; i++) out[i] += share * field[i];
  });
}

/** @param {Reader} source @param {number} vertices @param {number} frames @param {Limits} limits @returns {Values} */
function readCorrections(source, vertices, frames, limits) {
  const [count, step] = [source.uint(frames * vertices), source.float()];
  limits.hold(16 * count);
  const stream = new Stream(source.rest());
  const gaps = stream.plain(count, false);
  const samples = accumulate(gaps.map((gap) => gap + 1)).map((sample) => sample - 1);
  check(!(samples[count - 1] >= frames * vertices), "a correction lies outside its tile");
  const owners = accumulate(samples.map((sample, i) => +(i > 0 && div(sample, frames) > div(samples[i - 1], frames))));
  const steps = readSteps(stream, step, count && owners[count - 1] + 1);
  const changes = stream.call(stream.model(2, false), new Int32Array(gaps.map((gap) => Math.min(gap, 1))));
  const kinds = accumulate(changes).map((kind) => kind % (WHOLE_VECTOR + 1));
  const wholes = stream.plain(3 * countOf(kinds, (kind) => kind === WHOLE_VECTOR));
  stream.finish();

  // The file has them by vertex, and playing needs them by frame.
  const filled = new Int32Array(frames);
  for (const sample of samples) filled[sample % frames]++;
  const starts = startsOf(filled);
  const [targets, moves] = [new Int32Array(count), new Float32Array(3 * count)];
  for (let i = 0, whole = 0; i < count; i++) {
    const at = starts[samples[i] % frames] + --filled[samples[i] % frames];
    const length = steps[owners[i]];
    targets[at] = div(samples[i], frames);
    if (kinds[i] < WHOLE_VECTOR) moves[3 * at + (kinds[i] % 3)] = kinds[i] < 3 ? length : -length;
    else for (let axis = 0; axis < 3; axis++) moves[3 * at + axis] = length * wholes[whole++];
  }
  return (frame, out) => {
    for (let at = starts[frame]; at < starts[frame + 1]; at++) {
      for (let axis = 0; axis < 3; axis++) out[3 * targets[at] + axis] += moves[3 * at + axis];
    }
  };
}
