"""The dashboard's files. They hold what `export` gives."""

import subprocess
import sys
import threading
from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial

from gateway.archive.database import Archive
from gateway.exports import writing
from gateway.exports.choice import Choice, days_of, sheet
from gateway.system.errors import Failure, Mistake
from gateway.web.live import Live, Query, Response, as_json, choice_in
from station.core.columns import COLUMNS
from station.core.times import day_text

_AT_ONCE = threading.Semaphore(2)  # a slow one holds a thread, and the page needs one too
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_CROP_MODELS = {"wth": "dssat", "met": "apsim"}

_Body = Generator[bytes, None, None]


def _download(ending: str, kind: str, live: Live, query: Query) -> Response:
    choice = choice_in(query, ("day",) if ending in _CROP_MODELS else (*COLUMNS, "raw"))
    if query.get("dialect", "plain") not in ("plain", "br"):
        raise Mistake("`dialect` must be plain or br")
    if not _AT_ONCE.acquire(blocking=False):
        return as_json({"error": "two downloads are under way: try again shortly"}, 503)

    def pieces() -> _Body:
        try:
            form = _CROP_MODELS.get(ending) or ("csv-br" if query.get("dialect") == "br" else "csv")
            with closing(_workbook(live, choice) if ending == "xlsx" else _text(live, choice, form)) as own:
                yield from own
        finally:
            _AT_ONCE.release()

    body = pieces()
    next(body)  # a mistake shows here. Once begun, it gives its place back however it ends
    tag = None if choice.plane == "horizontal" else choice.plane
    parts = live.settings.station.id, choice.period, (choice.channel or "global") if choice.period == "drift" else tag
    name = "-".join(filter(None, parts)).encode("ascii", "replace").decode().replace("?", "_")
    return Response(body, kind, headers=(("Content-Disposition", f'attachment; filename="{name}.{ending}"'),))


def _text(live: Live, choice: Choice, form: str) -> _Body:
    """No transaction spans the download: a slow client would keep the archive's log from being folded in."""
    with Archive(live.data_dir) as archive:
        if form in _CROP_MODELS.values():
            from gateway.exports import crop_models

            days, station = (
                crop_models.Days(archive, live.setup, days_of(archive, live.setup, choice)),
                live.settings.station,
            )
            texts = iter(["".join(crop_models.WRITERS[form](days, live.setup.site, station.id, station.title))])
        else:
            texts = writing.text_of(form, *sheet(archive, live.setup, choice))
        yield b""
        yield from (text.encode(errors="backslashreplace") for text in texts)


def _workbook(live: Live, choice: Choice) -> _Body:
    """By `export` itself, so that the library and its work stay out of `run`."""
    with live.reading() as archive:
        sheet(archive, live.setup, choice)
    flags = {"period": choice.period, "columns": ",".join(choice.columns), "channel": choice.channel}
    flags |= {"table": choice.table} if choice.period == "raw" else {"plane": choice.plane}
    flags |= {
        key: day_text(day) for key, day in (("from", choice.first_day), ("to", choice.last_day)) if day is not None
    }
    command = [sys.executable, "-P", "-m", "gateway", "-c", str(live.settings.path), "export", "--format=xlsx"]
    command += [f"--{key}={value}" for key, value in flags.items() if value]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout
            chunks = iter(partial(process.stdout.read, 1 << 16), b"")
            if not (first := next(chunks, b"")):
                raise Failure("the workbook could not be made")
            yield from (b"", first)
            yield from chunks
            if process.wait():
                raise Failure("the workbook could not be finished")  # the connection is cut, so no browser keeps it
        finally:
            process.kill()


DOWNLOADS: dict[str, Callable[[Live, Query], Response]] = {
    f"/export.{ending}": partial(_download, ending, kind)
    for ending, kind in (("csv", "text/csv"), ("xlsx", _WORKBOOK), ("wth", "text/plain"), ("met", "text/plain"))
}
