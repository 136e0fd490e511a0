"""One rising number from 0 to 1 for a whole encode."""

from collections.abc import Callable

_SURVEY_SHARE = 0.1
_DRAFT_SHARE = 0.35  # of what is left


class Progress:
    """Counts vertex positions through both passes."""

    def __init__(self, report: Callable[[float], None] | None, samples: int) -> None:
        self._report, self._samples = report or (lambda share: None), samples
        self._done, self._trials, self._shown = 0.0, 0, 0.0
        self._span, self._tile_share = (0.0, 1.0), 0.0

    def surveyed(self, samples: int) -> None:
        self._advance(_SURVEY_SHARE * samples)

    def plan(self, samples: int) -> None:
        """The tiles to come stand for so many positions, of vertices and of attributes."""
        self._tile_share = (1 - _SURVEY_SHARE) * self._samples / max(samples, 1)

    def trying(self, samples: int) -> None:
        """How many trials a tile takes is not known, so each covers a part of what is left of it."""
        self._trials += 1
        self._show(self._done + self._tile_share * samples * (1 - 0.7**self._trials))

    def fitted(self, samples: int) -> None:
        self._trials = 0
        self._advance(self._tile_share * samples)

    def tick(self) -> None:
        """Work that is not counted goes on. The report may cancel it."""
        self._report(self._shown)

    def uncounted(self) -> "Progress":
        """For tiles that count for nothing, such as those of a trial."""
        return Progress(lambda share: self.tick(), self._samples)

    def again(self) -> None:
        """The tiles start over, for one of an unknown number of drafts."""
        self._done, self._span = 0.0, (self._shown, self._shown + _DRAFT_SHARE * (1 - self._shown))

    def finished(self) -> None:
        self._report(1.0)

    def _advance(self, samples: float) -> None:
        self._done += samples
        self._show(self._done)

    def _show(self, done: float) -> None:
        start, end = self._span
        self._shown = max(self._shown, start + (end - start) * min(done / self._samples, 1.0))
        self._report(self._shown)
