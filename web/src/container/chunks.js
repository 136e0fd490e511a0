// "The file" in docs/spec/format.md.

import { Reader, concatenated } from "../coding/binary.js";
import { MeshCodecError, UnsupportedFileError, check } from "../errors.js";

const MAGIC = "\x89MCODEC\n";
const VERSION = 2;
const TAGS = ["OBJT", "ERRS", "TOPO", "CURV", "ATTR", "PLAN", "TILE", "MORE", "FIXS", "RIGD", "TRAK", "VALS"];

const CRC_TABLE = new Int32Array(256).map((_, entry) => {
  for (let bit = 0; bit < 8; bit++) entry = (entry >>> 1) ^ (entry & 1 ? 0xedb88320 : 0);
  return entry;
});

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** @param {string} what */
export const needsNewer = (what) => new MeshCodecError(`this file ${what}, so it needs a newer meshcodec package`);

export class Chunks {
  /** @type {Map<string, Uint8Array>} */
  #bodies = new Map();

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    if (String.fromCharCode(...bytes.subarray(0, MAGIC.length)) !== MAGIC) {
      throw new MeshCodecError("this is not a .mcodec file; make one with: meshcodec compress IN -o OUT.mcodec");
    }
    const source = new Reader(bytes);
    source.raw(MAGIC.length);
    const version = source.fixed(2);
    if (version > VERSION) throw needsNewer(`has format version ${version}`);
    if (version < VERSION) throw new UnsupportedFileError(`has format version ${version}`);
    const directory = new Reader(source.raw(source.fixed(4)));
    check(crc32(bytes.subarray(0, source.at)) === source.fixed(4), "its directory fails its checksum");
    while (directory.remaining) {
      const tag = String.fromCharCode(...directory.raw(4));
      const [channel, tile, body] = [directory.uint(), directory.uint(), source.raw(directory.uint())];
      check(crc32(body) === directory.fixed(4), "a chunk fails its checksum");
      if (TAGS.includes(tag)) this.#add(tag, channel, tile, body);
      else if (!/^[a-z]/.test(tag)) throw needsNewer(`has a chunk ${JSON.stringify(tag)}`);
    }
    check(!source.remaining, "bytes follow its last chunk");
  }

  /** @param {string} tag @param {number} channel @param {number} tile @param {Uint8Array} body */
  #add(tag, channel, tile, body) {
    if (tag === "MORE") [tag, body] = ["TILE", concatenated([this.get("TILE", channel, tile), body])];
    else check(!this.find(tag, channel, tile), `a chunk ${tag} is there twice`);
    this.#bodies.set(`${tag} ${channel} ${tile}`, body);
  }

  /** @param {string} tag */
  find(tag, channel = 0, tile = 0) {
    return this.#bodies.get(`${tag} ${channel} ${tile}`);
  }

  /** @param {string} tag */
  get(tag, channel = 0, tile = 0) {
    const body = this.find(tag, channel, tile);
    check(body, `a chunk ${tag} is missing`);
    return body;
  }
}
