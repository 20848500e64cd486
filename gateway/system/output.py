"""A file that a command writes for its user."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from gateway.system.errors import Failure

_KNOWN_ENDINGS = (
    *(".csv", ".json", ".xlsx", ".xls", ".ods", ".wth", ".met", ".html", ".htm", ".pdf", ".doc", ".docx", ".odt"),
    *(".png", ".jpg", ".svg", ".tex", ".md", ".xml", ".zip", ".gz", ".parquet", ".nc", ".toml", ".sqlite"),
    *(".txt", ".rtf", ".pptx", ".jpeg", ".eps", ".ipynb"),
)


def check(path: Path, endings: Collection[str], what: str) -> None:
    """A file's content must match its ending. And a slip of the tab key must not cost the settings or the archive."""
    usual = next(iter(endings))
    if path.is_dir():
        raise Failure(f"{path} is a folder: name a file, such as {path / f'station{usual}'}")
    if not path.parent.is_dir():
        raise Failure(f"{path}: there is no folder {path.parent}")
    if path.suffix.lower() in endings:
        return
    if path.is_file() and path.stat().st_size:
        raise Failure(f"{path} exists and is not an {usual} file, so it is left as it is: choose another name")
    if path.suffix.lower() in _KNOWN_ENDINGS:
        raise Failure(f"{path} would hold {what}, which its ending hides: name it {path.with_suffix(usual)}")


def check_page(path: Path) -> None:
    if path.suffix.lower() == ".pdf":
        raise Failure(f"no PDF is written here: write {path.with_suffix('.html')}, open it in a browser, and print it")
    check(path, (".html", ".htm"), "a web page")


@contextmanager
def written(path: Path) -> Iterator[IO[bytes]]:
    """Whole or not at all. A device or a pipe is written as it is."""
    path = path.resolve() if path.is_file() else path
    draft = path if path.exists() and not path.is_file() else path.with_name(f".{path.name[:100]}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            yield file
        if draft != path:
            draft.replace(path)
    except OSError as error:
        raise Failure(f"{path} can't be written: {error.strerror}") from None
    finally:
        if draft != path:
            draft.unlink(missing_ok=True)
