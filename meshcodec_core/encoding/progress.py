"""One rising number from 0 to 1 for a whole encode."""

from collections.abc import Callable

from .tiles.job import Job

_SURVEY_SHARE = 0.1
_DRAFT_SHARE = 0.35  # of what is left


class Progress:
    """Counts vertex positions through both passes."""

    def __init__(self, report: Callable[[float], None] | None, samples: int) -> None:
        self._report, self._samples = report or (lambda share: None), samples
        self._done, self._trials, self._shown = 0.0, 0, 0.0
        self._span = 0.0, 1.0

    def surveyed(self, samples: int) -> None:
        self._advance(_SURVEY_SHARE * samples)

    def trying(self, job: Job) -> None:
        """How many trials a tile takes is not known, so each covers a part of what is left of it."""
        self._trials += 1
        self._show(self._done + (1 - _SURVEY_SHARE) * job.samples * (1 - 0.7**self._trials))

    def fitted(self, samples: int) -> None:
        self._trials = 0
        self._advance((1 - _SURVEY_SHARE) * samples)

    def tick(self) -> None:
        """Work that is not counted goes on. The report may cancel it."""
        self._report(self._shown)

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
