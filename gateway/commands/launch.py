"""What the process needs at its start, whatever the command. None of it needs click."""

import gc
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gateway.commands.console import make_plain
from gateway.system.errors import Failure

if TYPE_CHECKING:
    from gateway.settings.load import Settings


@contextmanager
def as_a_command() -> Iterator[None]:
    """A fault of input, settings or surroundings ends it with a message, and status 1."""
    # numpy's linear algebra would start a thread and reserve memory for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    make_plain(sys.stdout)
    make_plain(sys.stderr)
    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
    try:
        yield
    except Failure as error:
        sys.exit(f"heliogate: {error}")
    except OSError as error:
        sys.exit(f"heliogate: {error.filename}: {error.strerror}" if error.filename else f"heliogate: {error}")


def run_station(config: Path | None) -> None:
    stop = stop_on_signals()
    from gateway.system.memory import keep_small, put_off

    keep_small()
    put_off("urllib.request")  # paho needs it only for a proxy, and it brings all of `email` and `http`
    from gateway.service.loop import Service
    from gateway.settings.load import load

    settings = load(config)
    warn_of_preset(settings)
    warn_of_exposure(settings)
    service = Service(settings)
    gc.collect()
    gc.freeze()  # so that later collections need not walk the libraries
    service.run(stop)


def warn_of_exposure(settings: "Settings") -> None:
    if settings.exposure:
        print(f"warning: {settings.exposure}", file=sys.stderr)


def warn_of_preset(settings: "Settings") -> None:
    from station.models.angstrom import caveat

    if warning := caveat(str(settings.document.models.angstrom)):
        print(f"note: {warning}", file=sys.stderr)


def stop_on_signals() -> threading.Event:
    """An event that Ctrl-C, a closed terminal and systemd's stop all set."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            # From a thread: the handler may interrupt a wait that holds the event's lock.
            signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
