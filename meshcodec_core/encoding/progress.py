"""One rising number from 0 to 1 for a whole encode."""

from collections.abc import Callable

from .fitting import Job

_SURVEY_SHARE = 0.1


class Progress:
    """Counts vertex positions through both passes."""

    def __init__(self, report: Callable[[float], None] | None, samples: int) -> None:
        self._report, self._samples = report or (lambda share: None), samples
        self._done, self._trials = 0.0, 0

    def surveyed(self, samples: int) -> None:
        self._advance(_SURVEY_SHARE * samples)

    def trying(self, job: Job) -> None:
        """How many trials a tile takes is not known, so each covers a part of what is left of it."""
        self._trials += 1
        self._show(self._done + (1 - _SURVEY_SHARE) * job.samples * (1 - 0.7**self._trials))

    def fitted(self, samples: int) -> None:
        self._trials = 0
        self._advance((1 - _SURVEY_SHARE) * samples)

    def finished(self) -> None:
        self._report(1.0)

    def _advance(self, samples: float) -> None:
        self._done += samples
        self._show(self._done)

    def _show(self, done: float) -> None:
        self._report(min(done / self._samples, 1.0))
