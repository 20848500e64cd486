"""Who may use a data folder: one `run`, any number of other commands, or a restore alone."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from gateway.system.errors import Failure

_RUN = "run.lock"
_PATIENCE_S = 5


def sole_run(data_dir: Path) -> AbstractContextManager[None]:
    _make(data_dir)
    (data_dir / _RUN).touch()
    # It waits a little, since `status` holds the lock for a moment.
    return _held(data_dir / _RUN, fcntl.LOCK_EX, 0.2, f"another `heliogate run` is using {data_dir}: stop it first")


def is_running(data_dir: Path) -> bool:
    try:
        with _held(data_dir / _RUN, fcntl.LOCK_SH, 0, ""):
            return False
    except FileNotFoundError:
        return False
    except Failure:
        return True


def archive_in_use(data_dir: Path) -> AbstractContextManager[None]:
    _make(data_dir)
    return _held(data_dir, fcntl.LOCK_SH, 60, f"the archive in {data_dir} is being restored: try again later")


def archive_unused(data_dir: Path) -> AbstractContextManager[None]:
    """A command that went on writing to an archive that has been set aside would lose its work."""
    return _held(
        data_dir, fcntl.LOCK_EX, _PATIENCE_S, f"another heliogate command is using {data_dir}: let it end first"
    )


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Of a file that is made under this name, and renamed or removed before the lock is let go."""
    with path.open("ab") as file:
        locked = _take(file.fileno(), fcntl.LOCK_EX)
        if not (locked and path.exists() and os.path.samestat(path.stat(), os.fstat(file.fileno()))):
            raise Failure(f"another heliogate command is writing {path}: let it end first")
        yield


def _make(data_dir: Path) -> None:
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Failure(f"can't make the folder {data_dir}: {error.strerror}; check [station] data_dir") from None


@contextmanager
def _held(path: Path, mode: int, wait_s: float, refusal: str) -> Iterator[None]:
    descriptor, end_s = os.open(path, os.O_RDONLY), time.monotonic() + wait_s
    try:
        while not _take(descriptor, mode):
            if time.monotonic() >= end_s:
                raise Failure(refusal)
            time.sleep(0.05)
        yield
    finally:
        os.close(descriptor)


def _take(descriptor: int, mode: int) -> bool:
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
