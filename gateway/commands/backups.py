"""Commands that copy the archive, and put a copy back."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from gateway.commands.common import FILE, bring_up_to_date, open_station
from gateway.system.errors import Failure
from station.core.times import day_text

if TYPE_CHECKING:
    from gateway.archive.database import Archive


@click.command()
@click.argument("path", metavar="[FILE]", type=FILE, required=False)
@click.pass_obj
def backup(config: Path | None, path: Path | None) -> None:
    """Check the archive, and copy it to FILE.

    `run` may be going. With no FILE, bring the automatic backup up to date. The settings are not in it.
    """
    from gateway.archive import copies
    from gateway.service.backups import save

    with open_station(config) as station:
        automatic = station.settings.backup_path
        if path is None:
            save(station.archive, automatic)
        else:
            path = path / automatic.name if path.is_dir() else path
            _check_target(station.archive, path)
            copies.write(station.archive, path)
    click.echo(f"the archive is sound, and saved in {click.format_filename(path or automatic)}")


def _check_target(archive: "Archive", path: Path) -> None:
    from gateway.archive.copies import holds_more
    from gateway.archive.soundness import is_archive

    if not path.parent.is_dir():
        raise Failure(f"there is no folder {path.parent}")
    if not path.exists():
        return
    if path.samefile(archive.path):
        raise Failure(f"{path} is the archive itself: name another file")
    if not is_archive(path):
        raise Failure(f"{path} is there already, and is no backup: name another file")
    if holds_more(archive, path):
        raise Failure(f"{path} holds records or marks that the archive lacks: name another file, or `restore` it")


@click.command()
@click.argument("path", metavar="[FILE]", type=FILE, required=False)
@click.pass_obj
def restore(config: Path | None, path: Path | None) -> None:
    """Put the backup FILE in the archive's place.

    With no FILE, mend a damaged archive from the automatic backup. The old archive is set aside, not deleted.
    Stop `run` first.
    """
    from gateway.archive import progress
    from gateway.archive.lock import sole_run
    from gateway.service import restoring
    from gateway.settings.load import load

    settings = load(config)
    with sole_run(settings.data_dir):
        if path:
            restoring.from_file(settings, path)
        elif not restoring.mend_if_damaged(settings):
            raise Failure(
                f"the archive is sound. To go back to a backup, name it; the automatic one is {settings.backup_path}"
            )
    with open_station(config) as station:
        bring_up_to_date(station)
        span = progress.span(station.archive)
    if span is None:
        raise Failure("the archive is usable again, but EMPTY: restore another backup, or import the files again")
    click.echo(f"the archive is restored, from {day_text(span.first_day)} to {day_text(span.days(station.setup)[-1])}")


COMMANDS = (backup, restore)
