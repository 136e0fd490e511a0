"""The numbers, blocks and packed arrays of docs/spec/format.md and docs/spec/version1-surface.md."""

import lzma
import struct


def unfolded(number):
    return -(number + 1) // 2 if number % 2 else number // 2


class Reader:
    def __init__(self, data):
        self.data, self.at = bytes(data), 0

    def take(self, count):
        assert self.at + count <= len(self.data)
        self.at += count
        return self.data[self.at - count : self.at]

    def rest(self):
        return self.take(len(self.data) - self.at)

    def fixed(self, form):
        """One number, in a form of the struct module."""
        return struct.unpack("<" + form, self.take(struct.calcsize("<" + form)))[0]

    def uint(self):
        byte = self.fixed("B")
        return byte if byte < 128 else byte - 128 + 128 * self.uint()

    def uints(self, count):
        return [self.uint() for _ in range(count)]

    def sint(self):
        return unfolded(self.uint())

    def block(self):
        return self.take(self.uint())

    def text(self):
        return self.block().decode()

    def packed_bytes(self, count):
        if count == 0:
            return b""
        data = lzma.decompress(self.block(), lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA2, "dict_size": 2**20}])
        assert len(data) == count
        return data

    def packed_ints(self, count):
        numbers, unfinished = [0] * count, range(count)
        for shift in range(0, 35, 7):
            plane = dict(zip(unfinished, self.packed_bytes(len(unfinished)), strict=True))
            for index, byte in plane.items():
                numbers[index] += byte % 128 << shift
            unfinished = [index for index, byte in plane.items() if byte >= 128]
        return [unfolded(number) for number in numbers]
