"""Commands that go on until they are stopped."""

import sys
from pathlib import Path

import click

from gateway.commands.launch import run_station, stop_on_signals, warn_of_exposure


@click.command()
@click.pass_obj
def run(config: Path | None) -> None:
    """The station's service: logger to archive to MQTT."""
    run_station(config)


@click.command()
@click.pass_obj
def bridge(config: Path | None) -> None:
    """The server's service: MQTT to InfluxDB.

    One serves any number of stations. Several with the same settings share the load.
    """
    stop = stop_on_signals()
    from gateway.bridge.service import serve
    from gateway.settings.load import load

    settings = load(config)
    warn_of_exposure(settings)
    sys.setswitchinterval(0.0002)  # or the thread that reads rows holds up each step of the one that writes them
    serve(settings.mqtt, settings.influxdb, stop)


@click.command()
@click.option("--once", is_flag=True, help="Exit at the data's end.")
def demo(once: bool) -> None:
    """Run the whole chain on real recorded data."""
    stop = stop_on_signals()
    from gateway.demo.show import show

    show(stop, once=once)


COMMANDS = (run, bridge, demo)
