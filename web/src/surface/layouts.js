// Which elements of a field are stored, and which take another's row: "Fields" in docs/spec/surface.md.

import { range } from "../arrays.js";
import { check } from "../errors.js";

/** @import { Patch } from "./fields.js" */
/** @import { Lists } from "./lists.js" */
/**
 * @typedef {object} Layout
 * @property {Int32Array} rowOf Each element's, or −1 if its bits are all 0.
 * @property {Int32Array} stored Each row's element.
 */

const [SPARSE, BY_VERTEX, BY_SITE, BY_OBJECT] = [1, 2, 4, 8];

/** @param {Lists} lists @param {Patch} patch @returns {Layout} */
export function readLayout(lists, patch) {
  const steps = lists.number(15);
  const { owners, vertexOf } = patch;
  const sources = range(owners.length);
  if (steps & SPARSE) lists.list(owners.length).forEach((flag, element) => (sources[element] = flag ? element : -1));
  if (steps & (BY_VERTEX | BY_SITE)) {
    check(vertexOf, "a field has no vertices to share by");
    if (steps & BY_VERTEX) share(lists, sources, vertexOf);
    if (steps & BY_SITE) share(lists, sources, sitesOf(patch, vertexOf));
  }
  if (steps & BY_OBJECT) share(lists, sources, owners);
  const rowOf = new Int32Array(owners.length).fill(-1);
  const stored = sources.filter((source, element) => source === element);
  stored.forEach((element, row) => (rowOf[element] = row));
  return { rowOf: sources.map((source) => rowOf[source] ?? -1), stored };
}

/** @param {Lists} lists @param {Int32Array} sources Whose value each element has. @param {Int32Array} keys */
function share(lists, sources, keys) {
  const sorted = sources.filter((source, element) => source === element).sort((a, b) => keys[a] - keys[b] || a - b);
  const isLater = (/** @type {number} */ element, /** @type {number} */ i) =>
    i > 0 && keys[element] === keys[sorted[i - 1]];
  const choices = lists.list(sorted.filter(isLater).length);
  /** @type {number[]} */
  const staying = [];
  let taken = 0;
  sorted.forEach((element, i) => {
    const choice = isLater(element, i) ? choices[taken++] : 0;
    check(choice >= 0 && choice <= staying.length, "an element shares with one that is missing");
    if (choice) sources[element] = staying[staying.length - choice];
    else staying.push(element);
  });
  sources.forEach((source, element) => (sources[element] = sources[source] ?? -1));
}

/** Each element's site. @param {Patch} patch @param {Int32Array} vertexOf */
function sitesOf({ rest, vertexOwners }, vertexOf) {
  check(rest, "a field has no rest shape to share by");
  const bits = new Int32Array(rest.buffer);
  const firsts = new Map();
  const sites = vertexOwners.map((owner, vertex) => {
    const key = `${owner} ${bits[3 * vertex]} ${bits[3 * vertex + 1]} ${bits[3 * vertex + 2]}`;
    if (!firsts.has(key)) firsts.set(key, vertex);
    return firsts.get(key);
  });
  return vertexOf.map((vertex) => sites[vertex]);
}
