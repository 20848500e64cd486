"""The `heliogate` command."""

from importlib import import_module
from pathlib import Path

import click

# By the module that has them in its COMMANDS.
_COMMANDS = {
    "backups": ("backup", "restore"),
    "calibrate": ("calibrate",),
    "data": ("export", "republish"),
    "importing": ("import",),
    "marks": ("mark", "sunshine"),
    "network": ("network",),
    "onboarding": ("doctor", "init"),
    "report": ("report",),
    "services": ("bridge", "demo", "run"),
    "simulate": ("simulate",),
    "state": ("alerts", "events", "status"),
}


class _Commands(click.Group):
    """Loads only the command that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(name for names in _COMMANDS.values() for name in names)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # For an unknown name all are loaded, so that click can suggest one.
        for module in [module for module, names in _COMMANDS.items() if cmd_name in names] or _COMMANDS:
            for command in import_module(f"gateway.commands.{module}").COMMANDS:
                self.add_command(command)
        return self.commands.get(cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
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
