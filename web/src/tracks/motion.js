// The places and turns of a tile of tracks: "Rests", "Steps", "Ends" and "Passes" in docs/spec/tracks.md.

import { accumulate, allBelow, clamp, countOf, div, range, sum } from "../arrays.js";
import { SCALES, scaleContext, scaledPrior } from "../coding/models.js";
import { check } from "../errors.js";
import { turnBy } from "./rotations.js";

/** @import { Stream } from "../coding/stream.js" */
/** @typedef {{ frame: number, nodes: number[], weights: number[] }} Target */

const NODES = [-1, 1, -3, 3, -5, 5, -7, 7];
const SIZE_CLASSES = [0, 1, 2, 3, 3, 4, 4, 4, 4, 5];
const MOST_STEP = 2 ** 20;

/**
 * The number of each (frame, track)'s run, among all the tile's.
 * @param {Stream} stream
 * @param {number} frames
 * @param {number} tracks
 */
export function readRests(stream, frames, tracks) {
  const changes = stream.plain(tracks, false);
  check(allBelow(changes, frames), "a track rests too often");
  const gaps = stream.plain(sum(changes), false);
  const runOf = new Int32Array(frames * tracks);
  for (let track = 0, run = -1, at = 0; track < tracks; track++) {
    const end = at + changes[track];
    for (let frame = 0, last = 0, rests = false; frame < frames; frame++) {
      if (at < end && frame === last + gaps[at] + 1) [rests, last, at] = [!rests, frame, at + 1];
      runOf[frame * tracks + track] = rests ? run : ++run;
    }
    check(at === end, "a track rests beyond its end");
  }
  return runOf;
}

/** @param {number} order @param {number} frames @returns {Generator<{ targets: Target[], coarseness: number }>} */
function* passes(order, frames) {
  for (let frame = 1; order && frame < frames; frame++) {
    yield { targets: [{ frame, nodes: [frame - 1, Math.max(frame - 2, 0)], weights: [2, -1] }], coarseness: 0 };
  }
  for (let octave = 31 - Math.clz32(Math.max(frames - 2, 0)); !order && octave >= 0; octave--) {
    const targets = [];
    for (let frame = 1 << octave; frame < frames - 1; frame += 2 << octave) {
      const nodes = [...new Set(NODES.map((node) => clamp(frame + (node << octave), 0, frames - 1)))];
      const lagrange = (/** @type {number} */ node) =>
        nodes.reduce((weight, other) => (other === node ? weight : (weight * (frame - other)) / (node - other)), 1);
      targets.push({ frame, nodes, weights: nodes.map(lagrange) });
    }
    yield { targets, coarseness: Math.min(octave, 2) };
  }
}

/** A pose for each run. Places are counted in their track's `placeSteps`. */
export class Motion {
  /** @param {Stream} stream @param {Int32Array} runOf @param {number} tracks @param {number} order */
  constructor(stream, runOf, tracks, order) {
    const runs = runOf[runOf.length - 1] + 1;
    this.runOf = runOf;
    this.tracks = tracks;
    this.order = order;
    const readSteps = () => accumulate(stream.plain(tracks)).map((level) => 2 ** (level / 16));
    this.placeSteps = readSteps();
    this.turnSteps = readSteps();
    this.places = new Float64Array(3 * runs);
    this.turns = new Float64Array(4 * runs);
    /** Of each run's place and turn. */
    this.sizes = new Int32Array(2 * runs);
    this.posed = new Uint8Array(runs);
    this.models = {
      forms: stream.model(108, false),
      steps: stream.model(6 * SCALES, true, scaledPrior),
      quarters: stream.model(1, false),
    };
    this.#readEnds(stream);
    for (const { targets, coarseness } of passes(order, runOf.length / tracks))
      this.#readPass(stream, targets, coarseness);
  }

  /** @param {Stream} stream */
  #readEnds(stream) {
    const { runOf, tracks } = this;
    const firsts = Array.from({ length: 7 }, () => accumulate(stream.plain(tracks)));
    for (let track = 0; track < tracks; track++)
      this.#setEnd(
        runOf[track],
        track,
        firsts.map((column) => column[track]),
      );
    if (this.order === 2) return;
    const lastRuns = runOf.subarray(-tracks);
    const open = range(tracks).filter((track) => !this.posed[lastRuns[track]]);
    const changes = firsts.map(() => stream.plain(open.length));
    open.forEach((track, i) =>
      this.#setEnd(
        lastRuns[track],
        track,
        firsts.map((column, c) => column[track] + changes[c][i]),
      ),
    );
  }

  /** @param {number} run @param {number} track @param {number[]} integers */
  #setEnd(run, track, [x, y, z, a, b, c, sign]) {
    const half = this.turnSteps[track] / 2;
    this.places.set([x / 2, y / 2, z / 2], 3 * run);
    this.turns[4 * run] = sign % 2 ? -1 : 1;
    turnBy(this.turns, 4 * run, a * half, b * half, c * half);
    this.posed[run] = 1;
  }

  /** @param {Stream} stream @param {Target[]} targets @param {number} coarseness */
  #readPass(stream, targets, coarseness) {
    const { runOf, tracks, sizes, posed } = this;
    const [runs, owners, firsts, seconds, contexts] = [0, 1, 2, 3, 4].map(
      () => new Int32Array(targets.length * tracks),
    );
    const classOf = (/** @type {number} */ run) => SIZE_CLASSES[Math.min(sizes[2 * run] + sizes[2 * run + 1], 9)];
    let count = 0;
    for (const target of targets) {
      for (let track = 0; track < tracks; track++) {
        const run = runOf[target.frame * tracks + track];
        if (posed[run]) continue;
        posed[run] = 1;
        this.#predict(run, track, target);
        runs[count] = run;
        owners[count] = track;
        firsts[count] = runOf[target.nodes[0] * tracks + track];
        seconds[count] = runOf[target.nodes[1] * tracks + track];
        contexts[count] = 3 * (6 * classOf(firsts[count]) + classOf(seconds[count])) + coarseness;
        count++;
      }
    }
    const forms = stream.call(this.models.forms, contexts, count);
    check(allBelow(forms, 3), "a pose has an unknown form");
    const moved = range(count).filter((sample) => forms[sample]);
    const steps = [0, 1, 2, 3, 4, 5].map((call) => {
      const [vector, axis] = [div(call, 3), call % 3];
      moved.forEach((sample, i) => {
        const own = 2 * runs[sample];
        const known =
          3 * (sizes[2 * firsts[sample] + vector] + sizes[2 * seconds[sample] + vector]) + 10 * sizes[own + vector];
        contexts[i] =
          SCALES * call + scaleContext(div(256 * (known + 3 * vector * sizes[own]), 18 + 9 * vector + 10 * axis));
      });
      const values = stream.call(this.models.steps, contexts, moved.length);
      moved.forEach((sample, i) => (sizes[2 * runs[sample] + vector] += Math.min(Math.abs(values[i]), MOST_STEP)));
      return values;
    });
    const quarters = stream.call(this.models.quarters, new Int32Array(2 * countOf(forms, (form) => form === 2)));
    let next = 0;
    moved.forEach((sample, i) => {
      if (forms[sample] === 2) {
        for (let call = 0; call < 6; call++)
          steps[call][i] += (quarters[next + div(call, 3)] >> (call % 3)) & 1 ? 0.25 : -0.25;
        next += 2;
      }
      const step = this.turnSteps[owners[sample]];
      for (let axis = 0; axis < 3; axis++) this.places[3 * runs[sample] + axis] += steps[axis][i];
      turnBy(this.turns, 4 * runs[sample], step * steps[3][i], step * steps[4][i], step * steps[5][i]);
    });
  }

  /** @param {number} run @param {number} track @param {Target} target */
  #predict(run, track, { nodes, weights }) {
    const { runOf, tracks, places, turns } = this;
    for (let i = 0; i < nodes.length; i++) {
      const node = runOf[nodes[i] * tracks + track];
      const cosine = this.order && i === 0 ? this.#dot(node, runOf[nodes[1] * tracks + track]) : 1;
      for (let c = 0; c < 3; c++) places[3 * run + c] += weights[i] * places[3 * node + c];
      for (let c = 0; c < 4; c++) turns[4 * run + c] += weights[i] * cosine * turns[4 * node + c];
    }
    turns[4 * run] += 2 ** -20;
    const length = Math.sqrt(this.#dot(run, run));
    for (let c = 0; c < 4; c++) turns[4 * run + c] /= length;
  }

  /** @param {number} a @param {number} b */
  #dot(a, b) {
    let total = 0;
    for (let c = 0; c < 4; c++) total += this.turns[4 * a + c] * this.turns[4 * b + c];
    return total;
  }
}
