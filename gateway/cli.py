"""The `heliogate` command."""

import logging
import os
import sys
from pathlib import Path

import click

from gateway.commands import backups, calibrate, data, marks, onboarding, report, services, simulate, state
from gateway.console import make_plain
from gateway.errors import Failure


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.option(
    "-c",
    "--config",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The settings. Default: $HELIOGATE_CONFIG, ./station.toml, /etc/heliogate/station.toml.",
)
@click.version_option(package_name="heliogate")
@click.pass_context
def heliogate(context: click.Context, config: Path | None) -> None:
    """From a solar radiation station's logger to checked MJ/m2. To see it work: heliogate demo"""
    context.obj = config


for _command in (
    *data.COMMANDS,
    *backups.COMMANDS,
    calibrate.calibrate,
    *marks.COMMANDS,
    *onboarding.COMMANDS,
    report.report,
    *services.COMMANDS,
    simulate.simulate,
    *state.COMMANDS,
):
    heliogate.add_command(_command)


def main() -> None:
    # numpy's linear algebra would start a thread and reserve memory for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    make_plain(sys.stdout)
    make_plain(sys.stderr)
    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
    try:
        heliogate(prog_name="heliogate")
    except Failure as error:
        sys.exit(f"heliogate: {error}")
    except OSError as error:
        sys.exit(f"heliogate: {error.filename}: {error.strerror}" if error.filename else f"heliogate: {error}")
