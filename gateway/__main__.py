"""Where `heliogate` and `python -m gateway` begin."""

import gc
import sys


def main() -> None:
    try:
        _dispatch()
    except KeyboardInterrupt:
        sys.exit("\nAborted!")  # as click does, but only once it has loaded
    finally:
        gc.freeze()  # all is closed by now, and the last collections take a sixth of a short command's time


def _dispatch() -> None:
    from pathlib import Path

    from gateway.commands import launch

    with launch.as_a_command():
        # The service would carry click for years, so its two usual spellings go round it.
        match sys.argv[1:]:
            case ["run"]:
                launch.run_station(None)
            case ["-c" | "--config", config, "run"]:
                launch.run_station(Path(config))
            case _:
                from gateway.commands.cli import heliogate

                heliogate(prog_name="heliogate")


if __name__ == "__main__":
    main()
