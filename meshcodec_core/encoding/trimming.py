"""Cut a progressive file down to a size without encoding again."""

import io

from ..codecs import CODECS
from ..container import chunks
from ..decoding.opening import all_readers, open_contents
from ..decoding.rates import shown_samples
from ..errors import InputError, TargetError
from ..limits import DEFAULT_LIMITS, Limits
from .target import Target


def trim(
    data: chunks.Data, *, rate: float | None = None, size: int | None = None, limits: Limits = DEFAULT_LIMITS
) -> bytes:
    """A whole, valid file of at most `rate` (geometry bits per vertex per frame) or `size` (bytes).

    All frames stay, with a larger error. What the file said of its error is dropped, since it no longer holds.
    """
    if rate is None and size is None:
        raise InputError("give a rate or a size to trim to")
    target = Target.of(rate=rate, size=size)
    contents = open_contents(data, limits)
    file = contents.file
    file.check_all()
    readers = all_readers(contents)
    able = [codec.name for codec in CODECS.values() if codec.progressive]
    for header in (reader.header for reader in readers):
        if header.codec not in able:
            raise InputError(f"a {header.codec} file cannot be trimmed; compress with {' or '.join(able)}")
    # The target counts bytes in `unit`s; `cost` is what one chunk adds to it.
    unit = 1 if target.kind == "size" else 8 / sum(map(shown_samples, readers))

    def cost(chunk: chunks.Chunk) -> int:
        if target.kind == "size":
            return len(chunk.entry()) + chunk.length
        return chunk.length if contents.section(chunk) == "geometry" else 0

    def optional(chunk: chunks.Chunk) -> bool:
        refined = file.find(chunks.REFINEMENT, chunk.owner, chunk.tile)
        return chunk.tag in (chunks.REFINEMENT, chunks.FIXES) and bool(refined)

    needed = sum(cost(chunk) for chunk in file.chunks if not optional(chunk))
    needed += chunks.EMPTY_FILE_BYTES if target.kind == "size" else 0
    spare = int(target.value / unit) - needed
    if spare < 0:
        nearest = target.rounded_up((needed + (target.kind == "rate")) * unit)
        raise TargetError(f"{file.label} cannot be trimmed to {target}; the nearest is {nearest}")
    untouched = spare >= sum(cost(chunk) for chunk in file.chunks if optional(chunk))
    writer = chunks.ChunkWriter(io.BytesIO(), file.version)
    for chunk in file.chunks:
        body = file.body(chunk) if untouched else contents.without_errors(chunk)
        if optional(chunk) and not untouched:
            body = body[: max(0, spare - cost(chunk) + len(body))] if chunk.tag == chunks.REFINEMENT else b""
            spare -= cost(chunk)
        if body or not chunk.length:
            writer.add(chunk.tag, body, chunk.owner, chunk.tile)
    out = io.BytesIO()
    writer.write(out)
    return out.getvalue()
