"""Little-endian fields and variable-length integers, with a reader that never runs past its data."""

import math
import struct
from collections.abc import Sequence
from typing import TypeVar

from ..errors import DamagedFileError, NewerFileError

T = TypeVar("T")


class Writer:
    def __init__(self) -> None:
        self._data = bytearray()

    def uint(self, value: int) -> None:
        """LEB128: seven bits a byte, low bits first."""
        value = int(value)
        while value >= 0x80:
            self._data.append(value & 0x7F | 0x80)
            value >>= 7
        self._data.append(value)

    def sint(self, value: int) -> None:
        """0, -1, 1, -2 ... as 0, 1, 2, 3 ..."""
        self.uint(2 * int(value) if value >= 0 else -2 * int(value) - 1)

    def float32(self, value: float) -> float:
        """Returns the value as a reader will see it, which is the one to compute with."""
        self.raw(packed := struct.pack("<f", value))
        return struct.unpack("<f", packed)[0]

    def float64(self, value: float) -> None:
        self.raw(struct.pack("<d", value))

    def raw(self, data: bytes) -> None:
        self._data += data

    def block(self, data: bytes) -> None:
        """Bytes after their length."""
        self.uint(len(data))
        self.raw(data)

    def text(self, value: str) -> None:
        self.block(value.encode("utf-8", "surrogatepass"))

    def finish(self) -> bytes:
        return bytes(self._data)


class Reader:
    """Mirrors `Writer`. Anything cut off or out of range is a `DamagedFileError`."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self._at

    def uint(self, most: int = (1 << 63) - 1, least: int = 0) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self.raw(1)[0]
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                if least <= value <= most:
                    return value
                break
        raise DamagedFileError("a number is out of range")

    def sint(self, most: int = (1 << 62) - 1) -> int:
        folded = self.uint(2 * most)
        return -(folded + 1) // 2 if folded & 1 else folded // 2

    def float32(self) -> float:
        return _finite(struct.unpack("<f", self.raw(4))[0])

    def float64(self) -> float:
        return _finite(struct.unpack("<d", self.raw(8))[0])

    def raw(self, length: int) -> bytes:
        if length > self.remaining:
            raise DamagedFileError("the data ends early")
        self._at += length
        return self._data[self._at - length : self._at]

    def block(self) -> bytes:
        return self.raw(self.uint())

    def text(self) -> str:
        try:
            return self.block().decode("utf-8", "surrogatepass")
        except UnicodeDecodeError:
            raise DamagedFileError("a name is not UTF-8") from None

    def rest(self) -> bytes:
        return self.raw(self.remaining)


def known(choices: Sequence[T], number: int, what: str) -> T:
    """An entry of a table that later versions may lengthen. The checksum has passed, so one beyond it is not damage."""
    if number >= len(choices):
        raise NewerFileError(f"this file needs a newer version of MeshCodec: it has {what} number {number}")
    return choices[number]


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise DamagedFileError("a number is not finite")
    return value
