"""`run` has the blends of its references learnt: python -m gateway.service.relearning SETTINGS"""

import logging
import sys
import time
from pathlib import Path

from gateway.archive.database import Archive
from gateway.derivation import learning
from gateway.service.apart import Apart
from gateway.settings.apply import make_setup
from gateway.settings.load import load
from gateway.system.errors import Failure
from gateway.system.memory import keep_small
from station.setup import Setup

log = logging.getLogger(__name__)

_RETRY_S = 3600


class Relearning(Apart):
    def __init__(self, config: Path) -> None:
        super().__init__(__name__, config)
        self._due_s = 0.0

    def tend(self, archive: Archive, _setup: Setup) -> None:
        if self.outcome() is False:
            log.warning("learning from the references failed; it is tried again in an hour")
            self._due_s = time.monotonic() + _RETRY_S
        if not self.busy and time.monotonic() >= self._due_s and learning.is_due(archive):
            self.start()


if __name__ == "__main__":
    keep_small()
    try:
        settings = load(Path(sys.argv[1]))
        with Archive(settings.data_dir) as opened:
            learning.learn(opened, make_setup(settings))
    except Failure as error:
        sys.exit(str(error))
