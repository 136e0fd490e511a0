"""What the operators share that write the selected objects into files."""

import os
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty

from meshcodec_core import InputError
from meshcodec_core.host import file_stem, warn

from ..jobs.operator import SamplingJob
from ..jobs.steps import Steps
from ..jobs.workspace import Workspace, check_writable, user_path
from ..properties import settings_of
from ..selection import ROOTS, name_for, passed_over, selected_geometry
from ..settings import RangeSettings, SamplingSettings, frame_range, is_given, sampling_keywords, take_from_sidebar
from ..wording import listed


class _BrowserSettings:
    check_existing: BoolProperty(description="Warn before replacing a file", default=True, options={"HIDDEN"})


class WritingJob(RangeSettings, SamplingSettings, _BrowserSettings, SamplingJob):
    """A subclass declares `filepath`."""

    def suffix(self) -> str:
        raise NotImplementedError

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Any:
        """Open the file browser, unless the caller gave a path."""
        take_from_sidebar(self, settings_of(context.scene))
        if is_given(self, "filepath"):
            return self.execute(context)
        name = file_stem(name_for(selected_geometry(context))) + self.suffix()
        self.filepath = str(Path(bpy.data.filepath).parent / name)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: bpy.types.Context) -> bool:
        typed = self.filepath
        self.filepath = bpy.path.ensure_ext(typed, self.suffix())
        return typed != self.filepath

    def destination(self) -> Path:
        """For a single file. It is checked now, so that a mistake does not wait for the sampling."""
        if self.filepath.endswith(("/", os.sep)):
            raise InputError(f"{self.filepath} is a folder; give the file's name too")
        path = user_path(self.filepath and bpy.path.ensure_ext(self.filepath, self.suffix()))
        check_writable(path)
        return path

    def sample(self, space: Workspace, **keywords: Any) -> Steps[list[Any]]:
        """`keywords` go to `sample_into`, over the operator's own."""
        from ..scene.reading.sampling import sample_into

        objects = self.objects()
        if others := passed_over(bpy.context, objects):
            hint = ". Select a character's meshes too, or its root alone" * any(one.type in ROOTS for one in others)
            warn(f"left out, as only geometry is stored: {listed(others)}{hint}")
        span = frame_range(self, bpy.context.scene)
        return sample_into(space.folder, objects, span, **sampling_keywords(self) | keywords)
