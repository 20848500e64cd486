"""A wall clock that can be thrown, for child processes only. Their monotonic clock is left alone."""

import os
from pathlib import Path

from gateway.demo.servers import locate

# libfaketime 0.9.10 fails the absolute monotonic sleep that Python's time.sleep makes, with EINVAL.
_SLEEP = "import select, time\ntime.sleep = lambda seconds: select.select([], [], [], seconds) and None\n"


class HostClock:
    def __init__(self, folder):
        folder.mkdir(parents=True)
        (folder / "sitecustomize.py").write_text(_SLEEP)
        self._file = folder / "offset"
        self.throw(0)
        libraries = locate("faketime").parent.parent / "lib"
        self.variables = {
            "LD_PRELOAD": str(next(libraries.glob("**/faketime/libfaketimeMT.so.1"))),
            "FAKETIME_TIMESTAMP_FILE": str(self._file),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",  # or Python's threads spin as they wait for one another
            "NO_FAKE_STAT": "1",
            "PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")])),
        }

    def throw(self, ahead_days):
        draft = self._file.with_suffix(".new")
        draft.write_text(f"{ahead_days:+d}d\n")
        draft.replace(self._file)

    def tidy_after(self, child):
        """Removes the shared memory that libfaketime leaves when its process is killed."""
        for name in ("faketime_shm", "sem.faketime_sem"):
            Path(f"/dev/shm/{name}_{child.process.pid}").unlink(missing_ok=True)
