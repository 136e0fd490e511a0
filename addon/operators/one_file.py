"""What the operators share that write the selected objects into one file of a fixed kind."""

import os
from pathlib import Path
from typing import Any

import bpy

from meshcodec_core import InputError

from ..jobs.operator import SamplingJob
from ..jobs.workspace import user_path


class OneFileJob(SamplingJob):
    """A subclass declares `filepath`, and sets `suffix`."""

    suffix = ""

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Any:
        return self.choose_file(context, self.suffix)

    def check(self, context: bpy.types.Context) -> bool:
        typed = self.filepath
        self.filepath: str = bpy.path.ensure_ext(typed, self.suffix)
        return typed != self.filepath

    def destination(self) -> Path:
        if self.filepath.endswith(("/", os.sep)):
            raise InputError(f"{self.filepath} is a folder; give the file's name too")
        return user_path(self.filepath and bpy.path.ensure_ext(self.filepath, self.suffix))
