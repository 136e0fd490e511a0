"""The base of every long operator: at once for a script; step by step, with progress and Esc, from the UI."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import bpy

from meshcodec_core import InputError, MeshCodecError

from ..preview.hiding import originals_rendering
from ..properties import settings_of
from ..selection import selected_geometry
from ..settings import take_from_sidebar
from .steps import Step, Steps, collecting_warnings, finish
from .workspace import Workspace, workspace

_SHORTEST_SLICE, _LONGEST_SLICE = 0.1, 0.5  # seconds of work between two redraws
_NAVIGATION = ("MOUSEMOVE", "INBETWEEN_MOUSEMOVE", "MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "TIMER", "WINDOW")


@dataclass
class Status:
    """What the sidebar shows of the running job, or of the last one."""

    steps: Steps[str] | None = None
    step: Step = Step("Starting", 0.0)  # noqa: RUF009
    cancelled: bool = False
    messages: list[tuple[str, str]] = field(default_factory=list)
    """Each with its level, as in `Operator.report`."""


status = Status()


def abandon() -> None:
    """Stop the running job, if there is one."""
    if status.steps:
        status.steps.close()
    status.steps = None


def forget_messages(*_: object) -> None:
    """They speak of another file."""
    status.messages = []


class Job(bpy.types.Operator):
    bl_options = {"UNDO"}  # noqa: RUF012
    leaves_note = True
    """The sidebar repeats the job's summary, and not only its warnings."""
    _timer = None

    def steps(self, space: Workspace) -> Steps[str]:
        """The work. Returns a sentence that says what was done."""
        raise NotImplementedError

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if status.steps:
            cls.poll_message_set("MeshCodec is busy")
        return status.steps is None

    def execute(self, context: bpy.types.Context) -> Any:
        self._warnings: list[str] = []
        status.messages = []
        if bpy.app.background or not self.options.is_invoke or self.options.is_repeat:
            steps = self._in_workspace(use_child=False)
            return self._attempt(lambda: finish(steps))
        status.steps, status.step, status.cancelled = self._in_workspace(use_child=True), Status.step, False
        self._paused = time.perf_counter()
        self._timer = context.window_manager.event_timer_add(0.03, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Any:
        escape = event.type == "ESC" and event.value == "PRESS" and not event.is_repeat
        if escape and context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel()
            return {"RUNNING_MODAL"}
        if escape or status.cancelled or status.steps is None:
            self.cancel(context)
            self._tell([("WARNING", "Cancelled; nothing was changed")])
            return {"CANCELLED"}
        if event.type != "TIMER":  # while the job holds the scene, the user may look but not edit
            return {"PASS_THROUGH" if status.step.waiting or event.type.startswith(_NAVIGATION) else "RUNNING_MODAL"}
        outcome, shown = {"CANCELLED"}, status.step
        try:
            outcome = self._attempt(self._advance)
        finally:
            if outcome != {"RUNNING_MODAL"}:
                self.cancel(context)
            elif status.step != shown:
                _show(context, f"{status.step.label}: {status.step.fraction:.0%}. Esc cancels")
        return outcome

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender also calls this when another file is opened, the window closes, or a dialog is dismissed."""
        if self._timer:
            context.window_manager.event_timer_remove(self._timer)
            self._timer = None
            abandon()
            _show(context, None)

    def _in_workspace(self, use_child: bool) -> Steps[str]:
        with workspace(use_child) as space:
            return (yield from self.steps(space))

    def _advance(self) -> str | None:
        """Work for a few times as long as the last redraw took, so that a heavy viewport does not starve the job."""
        now = time.perf_counter()
        deadline = now + min(max(3 * (now - self._paused), _SHORTEST_SLICE), _LONGEST_SLICE)
        try:
            status.step = next(status.steps)
            while not status.step.waiting and time.perf_counter() < deadline:
                status.step = next(status.steps)
        except StopIteration as end:
            return end.value
        self._paused = time.perf_counter()
        return None

    def _attempt(self, work: Callable[[], str | None]) -> set[str]:
        """`work` returns the job's last word, or None if there is more to do."""
        try:
            with collecting_warnings(self._warnings):
                summary = work()
        except (MeshCodecError, OSError, MemoryError) as error:
            self._tell([("ERROR", str(error) or "there is not enough memory")])
            return {"CANCELLED"}
        if summary is None:
            return {"RUNNING_MODAL"}
        self._tell([("INFO", summary), *(("WARNING", message) for message in dict.fromkeys(self._warnings))])
        return {"FINISHED"}

    def _tell(self, messages: list[tuple[Any, str]]) -> None:
        status.messages = [(level, _sentence(text)) for level, text in messages if level != "INFO" or self.leaves_note]
        for level, text in messages:
            self.report({level}, _sentence(text))


class SamplingJob(Job):
    """Acts on the selected geometry. From the UI, it takes its settings from the sidebar."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not selected_geometry(context):
            cls.poll_message_set("Select an object that has geometry, or the root of a character")
            return False
        return super().poll(context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Any:
        take_from_sidebar(self, settings_of(context.scene))
        return self.execute(context)

    def _in_workspace(self, use_child: bool) -> Steps[str]:
        with originals_rendering():
            return (yield from super()._in_workspace(use_child))

    def objects(self) -> list[bpy.types.Object]:
        if not (objects := selected_geometry(bpy.context)):
            raise InputError("select a mesh, or another object that has geometry")
        return objects


class MESHCODEC_OT_cancel(bpy.types.Operator):
    """Stop the running job, and leave the scene and all files as they were"""

    bl_idname = "meshcodec.cancel"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    def execute(self, context: bpy.types.Context) -> Any:
        status.cancelled = True
        return {"FINISHED"}


def _sentence(text: str) -> str:
    """The core's messages start in lower case, or with a path, which must stay as it is."""
    return text[0].upper() + text[1:] if text.split()[0].isalpha() else text


def _show(context: bpy.types.Context, text: str | None) -> None:
    if context.workspace:
        context.workspace.status_text_set(text)
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if area.type == "VIEW_3D" and region.type == "UI":
                    region.tag_redraw()
