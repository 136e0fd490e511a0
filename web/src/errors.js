/** Whatever `decode` refuses. The message is one line for the user. */
export class MeshCodecError extends Error {
  name = "MeshCodecError";
}

export class DamagedFileError extends MeshCodecError {
  name = "DamagedFileError";
}

export class LimitError extends MeshCodecError {
  name = "LimitError";
}

/** A sound file that only the Python package reads. */
export class UnsupportedFileError extends MeshCodecError {
  name = "UnsupportedFileError";

  /** @param {string} what */
  constructor(what) {
    super(`this file ${what}; convert it with: meshcodec compress IN.mcodec -o OUT.mcodec`);
  }
}

/** @param {unknown} holds @param {string} fault @returns {asserts holds} */
export function check(holds, fault) {
  if (!holds) throw new DamagedFileError(`the file is damaged: ${fault}`);
}
