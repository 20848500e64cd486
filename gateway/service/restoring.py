"""Putting a backup in the archive's place. The archive that was there is set aside, never deleted."""

import os
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from gateway.archive import copies, events, progress
from gateway.archive.database import FILE_NAME, Archive, Damaged
from gateway.archive.lock import archive_unused
from gateway.archive.progress import Span
from gateway.archive.revise import DOUBTED_DAYS
from gateway.archive.salvage import Salvaged, salvage
from gateway.archive.soundness import connect, fault_of
from gateway.publishing.messages import send_again
from gateway.settings.load import Settings
from gateway.system.errors import Failure
from station.core.arrays import DAY_S
from station.core.times import stamp_text

_REVISION_STEP = 1 << 20  # past any that the lost archive sent, whose receipts may still come
_REACH_DAYS = 3  # how far back from its end a backup's rows may have been revised since


def from_file(settings: Settings, backup: Path) -> None:
    """The archive becomes just what the backup holds."""
    if not backup.is_file():
        raise Failure(f"{backup}: there is no such file")
    if backup.resolve() == (settings.data_dir / FILE_NAME).resolve():
        raise Failure(f"{backup} is the archive itself: name a backup")
    _restore(settings, backup, None)


def mend_if_damaged(settings: Settings) -> bool:
    """From the automatic backup, if that is sound, and what can still be read of the archive. False if all is well."""
    try:
        with Archive(settings.data_dir, settings.backup_path) as archive:
            archive.check()
    except Damaged as damage:
        _restore(settings, settings.backup_path if os.path.exists(settings.backup_path) else None, damage.fault)  # noqa: PTH110
        return True
    return False


def _restore(settings: Settings, backup: Path | None, fault: str | None) -> None:
    present = (settings.data_dir / FILE_NAME).resolve()
    stage, aside = present.with_name(".restoring"), copies.unused_name(present.parent, "set-aside")
    with archive_unused(settings.data_dir):
        try:
            sound = _stage(backup, stage, or_empty=fault is not None)
            with Archive(stage) as archive, archive.transaction():
                saved = progress.span(archive)
                if backup and not sound:
                    salvage(archive, backup)
                salvaged = salvage(archive, present) if fault else Salvaged()
                _doubt_the_database(archive, saved, salvaged)
                message = _told(sound, saved, fault, salvaged, aside if present.exists() else None)
                time_s = saved.until_s if saved else salvaged.until_s or int(time.time())
                events.add_another(archive, time_s, "archive_restored", "archive", message)
            _set_aside(present, aside)
            copies.move(stage / FILE_NAME, present)
        finally:
            _remove(stage)
    if backup and not sound:
        copies.retire(backup)


def _remove(folder: Path) -> None:
    import shutil  # it loads three libraries for compression, which `run` would carry for years

    shutil.rmtree(folder, ignore_errors=True)


def _set_aside(present: Path, aside: Path) -> None:
    """The file itself gets a second name, where the disk allows: then no power cut finds the archive missing."""
    for file in filter(Path.exists, (present, *copies.logs_of(present))):
        aside.mkdir(exist_ok=True)
        if file == present:
            with suppress(OSError):
                (aside / file.name).hardlink_to(file)
                continue
        copies.move(file, aside / file.name)


def _stage(backup: Path | None, stage: Path, *, or_empty: bool) -> Path | None:
    """Makes a checked archive of today's format from the backup, and gives the backup that it was made from."""
    _remove(stage)
    stage.mkdir()
    if backup is None:
        return None
    try:
        with closing(connect(backup)) as source:
            if not source.execute("PRAGMA user_version").fetchone()[0]:
                raise Damaged(backup, "it holds no heliogate archive")
            copies.duplicate(source, stage / FILE_NAME)
        with Archive(stage, backup) as archive:
            archive.check()
    except (sqlite3.Error, UnicodeError, Failure) as error:
        fault = error.fault if isinstance(error, Damaged) else fault_of(error)
        if or_empty and fault:
            return _stage(None, stage, or_empty=True)
        cause = fault or str(error).replace(str(stage / FILE_NAME), "it")
        raise Failure(f"can't restore {backup}: {cause}. Nothing was changed") from None
    return backup


def _doubt_the_database(archive: Archive, saved: Span | None, salvaged: Salvaged) -> None:
    """InfluxDB has rows that came after the backup. Each that may differ is sent again, in place of the old point."""
    first_day = saved.until_s // DAY_S - _REACH_DAYS if saved and salvaged.decisions else -(2**20)
    until_s = max(salvaged.until_s or int(time.time()), saved.until_s if saved else 0)
    archive.remember(DOUBTED_DAYS, [first_day, until_s // DAY_S + 1])
    archive.remember("revision", (archive.recall("revision") or 0) + _REVISION_STEP)
    progress.mark_all_changed(archive)
    send_again(archive, first_day * DAY_S)


def _told(backup: Path | None, saved: Span | None, fault: str | None, salvaged: Salvaged, aside: Path | None) -> str:
    reach = f"which reaches {stamp_text(saved.until_s)[:16]} UTC" if saved else "which holds no record"
    return "".join(
        [
            f"the archive was damaged ({fault}), and " if fault else "the archive ",
            f"was restored from {backup}, {reach}. " if backup else "was begun anew, for want of a sound backup. ",
            "What could be read of the old one was carried over. " if salvaged.until_s else "",
            f"The old one is kept in {aside}. " if aside else "",
            "`run` collects what the logger still holds. Check that nothing is missing of later imports",
            "" if salvaged.decisions else ", marks, sunshine cards and calibrations",
        ]
    )
