"""Everything that a user's input can cause. Each message is one line that names the cause."""

import warnings


class MeshCodecError(Exception):
    """Base of every error that a user's input can cause."""


class InputError(MeshCodecError, ValueError):
    """An animation, a source file or an argument is not usable."""


class OutputError(MeshCodecError):
    """A result could not be written. Whatever was at its path is unchanged."""


class TargetError(MeshCodecError):
    """The target cannot be met. The message names the nearest one that can."""


class DamagedFileError(MeshCodecError):
    """Compressed data is cut off, changed, or not a MeshCodec file at all."""


class NewerFileError(MeshCodecError):
    """Compressed data needs a later version of MeshCodec."""


class LimitError(MeshCodecError):
    """A file claims more than the `Limits` in force allow."""


class MeshCodecWarning(UserWarning):
    """The job went on, but something was assumed or left out."""


def warn(message: str) -> None:
    warnings.warn(message, MeshCodecWarning, stacklevel=2)
