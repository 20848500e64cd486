"""Every accuracy figure of the docs, measured through the command line: python -m benchmarks.accuracy [PART...]

It needs the test dependencies, and the field data in $HELIOGATE_FIELD_DATA.
"""

import argparse
import sys

from benchmarks import calibration, doubt, drift, filling, months, networks, peers, short_calibration
from benchmarks.field import DATA

PARTS = {
    "calibration": calibration.main,
    "filling": filling.main,
    "months": months.main,
    "drift": drift.main,
    "short": short_calibration.main,
    "doubt": doubt.main,
    "peers": peers.main,
    "references": networks.filling,
    "outside": networks.drifting,
    "shade": networks.shading,
    "network": networks.adding,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default, all")
    parts = parser.parse_args().parts or PARTS
    if not set(parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    if not DATA.is_dir():
        sys.exit(f"no field data in {DATA}: set HELIOGATE_FIELD_DATA")
    for name in parts:
        PARTS[name]()


if __name__ == "__main__":
    main()
