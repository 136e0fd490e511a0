"""The part of `host` that shares work among processes."""

from ..cores.crew import Task, current_crew
from ..cores.worker import NO_CONSOLE, python_environment, when_parent_ends

__all__ = ["NO_CONSOLE", "Task", "current_crew", "python_environment", "when_parent_ends"]
