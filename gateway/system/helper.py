"""A copy of this process, so that a long job can use a second core. It must never touch the archive."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from gateway.system.errors import Failure

S = TypeVar("S")
T = TypeVar("T")


class Helper:
    """Runs one job at a time."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._busy = pipe, False

    def start(self, job: Callable[..., object], *arguments: object) -> None:
        """The result of a job that was not waited for is dropped."""
        if self._busy:
            with suppress(Exception):
                self.result()
        with suppress(OSError):  # `result` will tell
            self._pipe.send((job, arguments))
        self._busy = True

    def result(self) -> Any:
        self._busy = False
        return _received(self._pipe)


def cores() -> int:
    """One where forking is not safe, and in a process that is itself one of several."""
    if multiprocessing.current_process().daemon:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1


@contextmanager
def helper() -> Iterator[Helper]:
    def serve(pipe: Connection) -> None:
        while True:
            job, arguments = pipe.recv()
            try:
                answer = job(*arguments)
            except Exception as error:
                answer = error
            pipe.send(answer)
            del answer, arguments

    with _forked(serve) as pipe:
        yield Helper(pipe)


def ahead(make: Callable[[S], Iterator[T]], sources: Sequence[S], processes: int) -> Iterator[T]:
    """What is made of each source, in order. So many processes take the sources in turn; with none, this one does."""

    def work(first: int, pipe: Connection) -> None:
        for source in sources[first::processes]:
            try:
                for item in make(source):
                    pipe.send(item)
            except Exception as error:
                pipe.send(error)
            pipe.send(None)

    with ExitStack() as stack:
        pipes = [stack.enter_context(_forked(partial(work, first))) for first in range(processes)]
        for place, source in enumerate(sources):
            if not pipes:
                yield from make(source)
            while pipes and (item := _received(pipes[place % processes])) is not None:
                yield item


def _received(pipe: Connection) -> Any:
    try:
        answer = pipe.recv()
    except (EOFError, OSError):
        raise Failure("its second process was stopped, perhaps for want of memory: run the command again") from None
    if isinstance(answer, Exception):
        raise answer
    return answer


@contextmanager
def _forked(work: Callable[[Connection], None]) -> Iterator[Connection]:
    """The process ends when it finds the pipe closed, also if this one is killed."""
    ours, theirs = multiprocessing.Pipe()

    def run() -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        ours.close()
        with suppress(EOFError, OSError):
            work(theirs)

    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    theirs.close()
    try:
        yield ours
    finally:
        ours.close()
        process.join()
