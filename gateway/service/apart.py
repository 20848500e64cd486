"""Heavy work in a process of its own: it neither holds up publishing nor leaves the service's memory grown."""

import subprocess
import sys


class Apart:
    """One job at a time, which is a module of this package with its arguments."""

    def __init__(self, module: str, *arguments: object) -> None:
        self._command = [sys.executable, "-P", "-m", module, *map(str, arguments)]
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def busy(self) -> bool:
        return bool(self._process and self._process.poll() is None)

    def start(self) -> None:
        self._process = subprocess.Popen(self._command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)

    def outcome(self) -> bool | None:
        """Once, when the job has ended: whether it went well."""
        if not self._process or self.busy:
            return None
        process, self._process = self._process, None
        return not process.returncode

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
