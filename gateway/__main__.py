"""Where `heliogate` and `python -m gateway` begin."""

import sys


def main() -> None:
    """click answers Ctrl-C in the same way, but only once it has loaded."""
    try:
        from gateway import cli

        cli.main()
    except KeyboardInterrupt:
        sys.exit("\nAborted!")


if __name__ == "__main__":
    main()
