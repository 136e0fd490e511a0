import { DamagedFileError, check } from "../errors.js";

const UTF8 = new TextDecoder("utf-8", { ignoreBOM: true });

export class Reader {
  at = 0;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
  }

  get remaining() {
    return this.bytes.length - this.at;
  }

  /** @param {number} length */
  raw(length) {
    check(length <= this.remaining, "it ends early");
    return this.bytes.subarray(this.at, (this.at += length));
  }

  rest() {
    return this.raw(this.remaining);
  }

  /** An unsigned integer of so many bytes. @param {number} length */
  fixed(length) {
    return this.raw(length).reduceRight((value, byte) => 256 * value + byte, 0);
  }

  uint(most = Number.MAX_SAFE_INTEGER, least = 0) {
    let value = 0;
    for (let unit = 1, byte = 128; byte >= 128; unit *= 128) {
      byte = this.fixed(1);
      value += (byte & 127) * unit;
    }
    check(value >= least && value <= most, "a number is out of range");
    return value;
  }

  sint() {
    return unfolded(this.uint());
  }

  /** @template T @param {readonly T[]} choices */
  choice(choices) {
    return choices[this.uint(choices.length - 1)];
  }

  /** @template T @param {() => T} read */
  list(read) {
    return Array.from({ length: this.uint(this.remaining) }, read);
  }

  /** @param {number} length 4 or 8 */
  anyFloat(length) {
    const view = new DataView(this.bytes.buffer, this.raw(length).byteOffset, length);
    return length === 4 ? view.getFloat32(0, true) : view.getFloat64(0, true);
  }

  float(length = 4) {
    const value = this.anyFloat(length);
    check(Number.isFinite(value), "a number is not finite");
    return value;
  }

  block() {
    return this.raw(this.uint());
  }

  text() {
    return UTF8.decode(this.block());
  }
}

/** 0, 1, 2, 3, … as 0, −1, 1, −2, … @param {number} value */
export const unfolded = (value) => (value % 2 ? -(value + 1) / 2 : value / 2);

/** A zlib stream's contents, which must not be longer than `most`. @param {Uint8Array} bytes @param {number} most */
export async function inflate(bytes, most) {
  // Not through a Blob, whose stream detaches a buffer: from then on V8 checks for that in every loop over an array.
  const { readable, writable } = new DecompressionStream("deflate");
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  Promise.allSettled([writer.write(bytes.slice()), writer.close()]); // the reader gets their errors too
  const next = () =>
    reader.read().catch(() => {
      throw new DamagedFileError("the file is damaged: a stream does not inflate");
    });
  const pieces = [];
  for (let piece = await next(), length = 0; !piece.done; piece = await next()) {
    check((length += piece.value.length) <= most, "a stream is too long");
    pieces.push(piece.value);
  }
  return concatenated(pieces);
}

/** @param {Uint8Array[]} pieces */
export function concatenated(pieces) {
  const result = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  pieces.reduce((at, piece) => (result.set(piece, at), at + piece.length), 0);
  return result;
}
