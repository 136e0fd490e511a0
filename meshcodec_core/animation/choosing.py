"""Which of a file's objects a user means."""

from collections.abc import Sequence
from numbers import Integral

from ..errors import InputError
from .source import FrameSource

_MOST_NAMED = 20


def chosen_index(names: Sequence[str], wanted: str | int | None, holder: object) -> int:
    """That of the object with this name or index, or of the only one. Messages name the file as `holder`."""
    if wanted is None and len(names) == 1:
        return 0
    if isinstance(wanted, Integral) and 0 <= int(wanted) < len(names):
        return int(wanted)
    found = [index for index, name in enumerate(names) if name == wanted]
    if len(found) == 1:
        return found[0]
    shown = ", ".join(map(repr, names[:_MOST_NAMED])) + ", ..." * (len(names) > _MOST_NAMED)
    if wanted is None:
        raise InputError(f"{holder} holds {len(names)} objects, so name one: {shown}")
    raise InputError(f"{holder} has {len(found) or 'no'} objects called {wanted!r}; it holds {shown}")


def chosen(sources: Sequence[FrameSource], wanted: str | int | None, holder: object) -> FrameSource:
    return sources[chosen_index([one.first.name for one in sources], wanted, holder)]


def all_chosen(sources: Sequence[FrameSource], names: Sequence[str], holder: object) -> list[FrameSource]:
    """Those with these `names`, or all if there are none."""
    return [chosen(sources, name, holder) for name in dict.fromkeys(names)] or list(sources)
