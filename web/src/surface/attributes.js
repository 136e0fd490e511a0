// A group's UVs, colours, materials, shading and still attributes: "Attributes" in docs/spec/surface.md.

import { accumulate, allBelow, div, startsOf, sum } from "../arrays.js";
import { Reader } from "../coding/binary.js";
import { check } from "../errors.js";
import { allEdges } from "../mesh.js";
import { DOMAINS, TYPES, domainSize } from "../types.js";
import { readField } from "./fields.js";
import { Lists } from "./lists.js";

/** @import { Limits } from "../limits.js" */
/** @import { Topology } from "../mesh.js" */
/** @import { Domain, Values, ValueType } from "../types.js" */
/** @typedef {{ role: typeof ROLES[number], name: string, type: ValueType, domain: Domain }} Label */
/** @typedef {Label & { values: Values }} Entry */

const ROLES = /** @type {const} */ (["sharp", "smooth", "slot", "slotIndices", "uv", "color", "named", "sharpFlags"]);
/** The kind that a role implies, as 6 × type + domain. */
const KINDS = { sharp: 13, smooth: 2, slot: 0, slotIndices: 8, uv: 27, color: null, named: null, sharpFlags: 1 };

/** @param {Reader} source @returns {Label} */
function readLabel(source) {
  const role = source.choice(ROLES);
  const kind = KINDS[role] ?? source.uint(DOMAINS.length * TYPES.length - 1);
  const name = ["slot", "uv", "color", "named"].includes(role) ? source.text() : "";
  return { role, name, type: TYPES[div(kind, DOMAINS.length)], domain: DOMAINS[kind % DOMAINS.length] };
}

/** @param {Label} label */
const isRest = ({ role, name }) => role === "named" && name === ".rest";

/**
 * Each object's arrays, in its own order. Sharp edges come as pairs.
 * @param {Uint8Array | undefined} body
 * @param {Topology[]} topologies
 * @param {Limits} limits
 * @returns {Entry[][]}
 */
export function readSurfaces(body, topologies, limits) {
  if (!body?.length) return topologies.map(() => []);
  const source = new Reader(body);
  const labels = source.list(() => readLabel(source));
  const lists = new Lists(source.rest());
  const counts = lists.list(topologies.length);
  check(
    counts.every((count) => count >= 0),
    "an object has a negative count of attributes",
  );
  limits.hold(256 * sum(counts));
  const indices = accumulate(lists.list(sum(counts))).map((index) => index - 1);
  check(allBelow(indices, labels.length), "an attribute has no label");
  const starts = startsOf(counts);
  const holders = labels.map(() => /** @type {Holder[]} */ ([]));
  /** @typedef {{ entry: Entry, object: { topology: Topology, rest?: Values } }} Holder */
  const surfaces = topologies.map((topology, index) => {
    const object = { topology };
    return Array.from(indices.subarray(starts[index], starts[index + 1]), (label) => {
      const entry = { ...labels[label], values: /** @type {Values} */ (new Int32Array()) };
      holders[label].push({ entry, object });
      return entry;
    });
  });

  /** @type {Entry[]} */
  const all = [];
  for (const index of [...labels.keys()].sort((a, b) => +isRest(labels[b]) - +isRest(labels[a]))) {
    const [label, own] = [labels[index], holders[index]];
    if (label.role === "slot") continue;
    const gaps = lists.list(own.length);
    const fresh = own.filter((_, i) => !gaps[i]);
    if (label.role === "sharp")
      readSharp(
        lists,
        fresh.map(({ entry }) => entry),
        limits,
      );
    for (const hasRest of label.role === "sharp" ? [] : [false, true]) {
      const some = fresh.filter(({ object }) => !!object.rest === hasRest);
      const arrays = readField(
        lists,
        label.type,
        label.domain,
        some.map(({ object }) => object),
        limits,
      );
      some.forEach(({ entry }, i) => (entry.values = arrays[i]));
    }
    own.forEach(({ entry, object }, i) => {
      check(gaps[i] >= 0 && gaps[i] <= all.length, "an attribute repeats one that is missing");
      if (gaps[i]) entry.values = all[all.length - gaps[i]].values;
      check(fits(entry, object.topology), "an attribute does not fit its object");
      if (isRest(label)) object.rest = entry.values;
      all.push(entry);
    });
  }
  lists.stream.finish();
  return surfaces.map((entries, index) => entries.map((entry) => withPairs(entry, topologies[index])));
}

/** @param {Lists} lists @param {Entry[]} entries @param {Limits} limits */
function readSharp(lists, entries, limits) {
  const counts = lists.list(entries.length);
  check(
    counts.every((count) => count >= 0),
    "an object has a negative count of sharp edges",
  );
  limits.hold(24 * sum(counts));
  const [pairs, starts] = [lists.edges(sum(counts)), startsOf(counts)];
  entries.forEach((entry, i) => (entry.values = pairs.subarray(2 * starts[i], 2 * starts[i + 1])));
}

/** @param {Entry} entry @param {Topology} topology */
function fits(entry, topology) {
  const { role, type, domain, values } = entry;
  if (role === "sharp") return values.length % 2 === 0 && allBelow(values, topology.vertexCount);
  const count = isRest(entry) ? 3 * topology.vertexCount : type.channels * domainSize(domain, topology);
  return values.length === count;
}

/** @param {Entry} entry @param {Topology} topology @returns {Entry} */
function withPairs(entry, topology) {
  if (entry.role !== "sharpFlags") return entry;
  return { ...entry, role: "sharp", values: allEdges(topology).filter((_, i) => entry.values[i >> 1]) };
}
