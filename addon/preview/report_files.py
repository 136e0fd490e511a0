"""Where a comparison's report goes: a page, and its figures beside it as .json and .csv."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import bpy

from meshcodec_core.host import replacing

from ..jobs.workspace import check_writable, own_files, user_path

_SUFFIXES = ".html", ".json", ".csv"


class ReportFiles(NamedTuple):
    page: Path
    guarded: list[Path]
    """The files whose names the user did not give. They are replaced only if they are from an earlier report."""

    @classmethod
    def at(cls, filepath: str) -> "ReportFiles":
        """Refuses before the long work if the report cannot be written. Without a path, it is a temporary file."""
        if not filepath:
            folder = bpy.app.tempdir if Path(bpy.app.tempdir).is_dir() else tempfile.mkdtemp(prefix="meshcodec-")
            return cls(Path(folder, "meshcodec-comparison.html"), [])
        given = user_path(filepath)
        paths = [given.with_suffix(suffix) for suffix in _SUFFIXES]
        for path in paths:
            check_writable(path)
        report = cls(paths[0], [path for path in paths if path != given])
        own_files().check(report.guarded)
        return report

    def write(self, texts: dict[str, str]) -> None:
        """`texts` has one for each file extension."""
        with own_files().writing(self.guarded):
            for suffix in _SUFFIXES:
                with replacing(self.page.with_suffix(suffix)) as file:
                    file.write(texts[suffix].encode())
