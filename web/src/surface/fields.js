// One attribute's values on some objects: "Fields" in docs/spec/surface.md.

import { accumulate, joined, range, startsOf, sum } from "../arrays.js";
import { check } from "../errors.js";
import { domainSize, isFloat } from "../types.js";
import { readLayout } from "./layouts.js";
import { readNormals } from "./normals.js";
import { readSymbols } from "./prediction.js";
import { joinedTopology } from "./topology.js";

/** @import { Ints } from "../arrays.js" */
/** @import { Limits } from "../limits.js" */
/** @import { Topology } from "../mesh.js" */
/** @import { Domain, Values, ValueType } from "../types.js" */
/** @import { Layout } from "./layouts.js" */
/** @import { Lists } from "./lists.js" */
/**
 * The objects of a field, joined.
 * @typedef {object} Patch
 * @property {Domain} domain
 * @property {Topology} topology
 * @property {Float32Array | null} rest
 * @property {Int32Array} owners Each element's object.
 * @property {Int32Array} vertexOwners
 * @property {Int32Array | null} vertexOf Each element's, on points and corners.
 */
/** @typedef {{ size: number, integer: (symbol: number) => number }} Alphabet */

const [CONSTANT, NORMALS] = [0, 2];

/**
 * Each object's values.
 * @param {Lists} lists
 * @param {ValueType} type
 * @param {Domain} domain
 * @param {{ topology: Topology, rest?: Values }[]} objects All with a rest shape, or none.
 * @param {Limits} limits
 */
export function readField(lists, type, domain, objects, limits) {
  const { channels, storage } = type;
  const sizes = objects.map(({ topology }) => domainSize(domain, topology));
  limits.hold(sum(sizes) * channels * storage.BYTES_PER_ELEMENT);
  const values = new storage(sum(sizes) * channels);
  const form = values.length && lists.number(NORMALS);
  if (values.length && form === CONSTANT) {
    const element = fromKeys(lists.list(channels), type);
    for (let i = 0; i < values.length; i++) values[i] = element[i % channels];
  } else if (values.length) {
    check(form !== NORMALS || (isFloat(type) && channels === 3), "normals have the wrong type");
    const patch = patchOf(domain, objects, sizes);
    const layout = readLayout(lists, patch);
    const rows =
      form === NORMALS
        ? signZeros(lists, readNormals(lists, patch, layout), () => true)
        : readRows(lists, type, patch, layout);
    layout.rowOf.forEach((row, element) => {
      for (let c = 0; c < channels && row >= 0; c++) values[element * channels + c] = rows[row * channels + c];
    });
  }
  const starts = startsOf(sizes);
  return sizes.map((_, index) => values.subarray(channels * starts[index], channels * starts[index + 1]));
}

/**
 * @param {Domain} domain
 * @param {{ topology: Topology, rest?: Values }[]} objects
 * @param {number[]} sizes
 * @returns {Patch}
 */
function patchOf(domain, objects, sizes) {
  const topology = joinedTopology(objects.map((one) => one.topology));
  const counts = objects.map((one) => one.topology.vertexCount);
  const rest = objects[0].rest ? new Float32Array(3 * topology.vertexCount) : null;
  const firsts = startsOf(counts);
  objects.forEach((one, index) => rest?.set(one.rest ?? [], 3 * firsts[index]));
  const ownersOf = (/** @type {number[]} */ lengths) =>
    joined(lengths.map((length, owner) => new Int32Array(length).fill(owner)));
  const vertexOf = domain === "CORNER" ? topology.corners : domain === "POINT" ? range(topology.vertexCount) : null;
  return { domain, topology, rest, owners: ownersOf(sizes), vertexOwners: ownersOf(counts), vertexOf };
}

/** @param {Ints} keys @param {ValueType} type */
function fromKeys(keys, type) {
  return isFloat(type)
    ? new Float32Array(new Int32Array(keys).map((key) => (key < 0 ? key ^ 0x7fffffff : key)).buffer)
    : keys;
}

/** @param {Lists} lists @param {ValueType} type @param {Patch} patch @param {Layout} layout */
function readRows(lists, type, patch, layout) {
  const { channels } = type;
  const readChannels = () => {
    const bits = lists.number(2 ** channels - 1);
    return range(channels).filter((channel) => (bits >> channel) & 1);
  };
  const varying = readChannels();
  const integers = new Float64Array(layout.stored.length * channels);
  const fill = (/** @type {number} */ channel, /** @type {(row: number) => number} */ integer) =>
    layout.stored.forEach((_, row) => (integers[row * channels + channel] = integer(row)));
  const constants = lists.list(channels - varying.length);
  range(channels)
    .filter((channel) => !varying.includes(channel))
    .forEach((channel, i) => fill(channel, () => constants[i]));
  if (varying.length) {
    const alphabets = readAlphabets(lists, varying.length, integers.length);
    const symbols = readSymbols(
      lists,
      patch,
      layout,
      alphabets.map(({ size }) => size),
    );
    varying.forEach((channel, i) => fill(channel, (row) => alphabets[i].integer(symbols[row * varying.length + i])));
  }
  const rows = fromKeys(integers, type);
  if (!(rows instanceof Float32Array)) return rows;

  const onLattice = readChannels();
  const owners = layout.stored.map((element) => patch.owners[element]);
  const places = new Map([...new Set(owners)].map((owner, place) => [owner, place]));
  const units = lists.list(places.size, onLattice.length).map((exponent) => 2 ** exponent);
  owners.forEach((owner, row) => {
    const first = (places.get(owner) ?? 0) * onLattice.length;
    onLattice.forEach(
      (channel, i) => (rows[row * channels + channel] = integers[row * channels + channel] * units[first + i]),
    );
  });
  return signZeros(lists, rows, (at) => onLattice.includes(at % channels));
}

/** @param {Lists} lists @param {Float32Array} rows @param {(at: number) => boolean} isOnLattice */
function signZeros(lists, rows, isOnLattice) {
  const zeros = range(rows.length).filter((at) => rows[at] === 0 && isOnLattice(at));
  lists.list(zeros.length).forEach((isNegative, i) => (rows[zeros[i]] = isNegative ? -0 : 0));
  return rows;
}

/** @param {Lists} lists @param {number} channels @param {number} mostIntegers @returns {Alphabet[]} */
function readAlphabets(lists, channels, mostIntegers) {
  const form = lists.number(2);
  if (form === 1) return Array.from({ length: channels }, () => readPalette(lists, mostIntegers));
  if (form === 2) return new Array(channels).fill(readPalette(lists, mostIntegers));
  const [leasts, spans] = [lists.list(channels), lists.list(channels)];
  check(Math.min(...spans) >= 0, "an alphabet is empty");
  return Array.from(leasts, (least, i) => ({ size: spans[i] + 1, integer: (symbol) => least + symbol }));
}

/** @param {Lists} lists @param {number} mostIntegers @returns {Alphabet} */
function readPalette(lists, mostIntegers) {
  const head = lists.number(2 * mostIntegers + 1);
  const [first] = lists.list(1);
  const gaps = lists.list(head >> 1);
  const later = accumulate((head & 1 ? accumulate(gaps) : gaps).map((gap) => gap + 1));
  return { size: later.length + 1, integer: (symbol) => first + (symbol && later[symbol - 1]) };
}
