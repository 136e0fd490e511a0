"""One process at a time, with a lock that the system releases if its holder is killed."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def exclusive(lock: Path) -> Iterator[bool]:
    """Whether this process has `lock` for the block. It does not wait. The file is there only while it is held."""
    descriptor = _acquired(lock)
    try:
        yield descriptor is not None
    finally:
        if descriptor is not None:
            _release(lock, descriptor)


if sys.platform == "win32":

    def _acquired(lock: Path) -> int | None:
        try:
            return os.open(lock, os.O_CREAT | os.O_EXCL | os.O_WRONLY | os.O_TEMPORARY)
        except FileExistsError:
            return None

    def _release(lock: Path, descriptor: int) -> None:
        os.close(descriptor)

else:
    import fcntl

    def _acquired(lock: Path) -> int | None:
        descriptor = os.open(lock, os.O_CREAT | os.O_WRONLY, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.path.samestat(os.fstat(descriptor), lock.stat()):  # else its last holder has just removed it
                return descriptor
        except (BlockingIOError, FileNotFoundError):
            pass
        except OSError:  # a file system without locks
            return descriptor
        os.close(descriptor)
        return None

    def _release(lock: Path, descriptor: int) -> None:
        lock.unlink(missing_ok=True)
        os.close(descriptor)
