// Where a shot is, and how far it is from its original.

import { carry } from "../tracks/rotations.js";

/** @import { AnimatedObject } from "../object.js" */

const SAMPLED_FRAMES = 9;

/** @param {AnimatedObject} object */
export const sampledFrames = ({ frameCount }) => [
  ...new Set(
    Array.from({ length: SAMPLED_FRAMES }, (_, i) => Math.round((i * (frameCount - 1)) / (SAMPLED_FRAMES - 1))),
  ),
];

/** The least x, y and z, and then the greatest. @param {ArrayLike<number>} points */
function boxOf(points, box = [Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity]) {
  for (let i = 0; i < points.length; i++) {
    box[i % 3] = Math.min(box[i % 3], points[i]);
    box[3 + (i % 3)] = Math.max(box[3 + (i % 3)], points[i]);
  }
  return box;
}

/**
 * The vertices, or for each instance two far corners of its shape's box.
 * @param {AnimatedObject} object
 * @param {number} frame
 */
function landmarks(object, frame) {
  const { instances } = object;
  if (!instances) return object.positions(frame);
  const [matrices, points] = [instances.matrices(frame), new Float32Array(6 * instances.count)];
  instances.shapes.forEach((shape, index) => {
    const box = Float32Array.from(boxOf(shape.positions(frame)));
    for (const instance of instances.members[index]) {
      for (let end = 0; end < 6; end += 3) carry(matrices, instance, box, end, points, 6 * instance + end);
    }
  });
  return points;
}

/**
 * The centre and radius of all that moves, in metres with Y up. A still floor would dwarf it.
 * @param {AnimatedObject[]} objects
 */
export function boundsOf(objects) {
  const boxes = objects.map(() => /** @type {number[][]} */ ([]));
  for (let sample = 0; sample < SAMPLED_FRAMES; sample++) {
    // frame by frame, since a group's objects share the work
    objects.forEach((object, index) => {
      const frame = sampledFrames(object).at(sample);
      if (frame === undefined) return;
      const [a, b, c, d, e, f] = boxOf(landmarks(object, frame)).map((value) => value * object.unitScale);
      boxes[index].push(object.upAxis === "Z" ? [a, c, -b, d, f, -e] : [a, b, c, d, e, f]);
    });
  }
  const moving = boxes.filter((own) => own.some((box) => `${box}` !== `${own[0]}`));
  const box = boxOf((moving.length ? moving : boxes).flat(2));
  const radius = Math.hypot(box[3] - box[0], box[4] - box[1], box[5] - box[2]) / 2;
  return [...[0, 1, 2].map((axis) => (box[axis] + box[3 + axis]) / 2), radius || 1];
}

/**
 * In metres, for each vertex or instance.
 * @param {AnimatedObject} object
 * @param {AnimatedObject} original
 * @param {number} frame
 */
export function errorsOf(object, original, frame) {
  const [a, b] = [landmarks(object, frame), landmarks(original, frame)];
  const errors = new Float32Array(object.instances?.count ?? object.vertexCount);
  for (let i = 0, each = a.length / errors.length; i < a.length; i += 3) {
    const distance = Math.sqrt((a[i] - b[i]) ** 2 + (a[i + 1] - b[i + 1]) ** 2 + (a[i + 2] - b[i + 2]) ** 2);
    errors[Math.floor(i / each)] = Math.max(errors[Math.floor(i / each)], distance * object.unitScale);
  }
  return errors;
}
