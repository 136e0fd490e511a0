export { decode } from "./decode.js";
export { DamagedFileError, LimitError, MeshCodecError, UnsupportedFileError } from "./errors.js";

/** @typedef {import("./object.js").AnimatedObject} AnimatedObject */
