#!/bin/sh
# versions.sh lowest | newest: the quick tests and the demo, with the lowest allowed dependencies or the newest Python.
set -eu
cd "$(dirname "$0")/../.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python=${PYTHON:-python3}

if [ "$1" = lowest ]; then
    "$python" - >"$work/pins" <<'END'
import re, tomllib
for each in tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"]:
    print("==".join(re.match(r"([\w-]+)>=([\d.]+)", each).groups()))
END
else
    : >"$work/pins"
    for minor in $(seq 11 30); do
        if [ "${PYTHON:-python3}" = python3 ] && "python3.$minor" -V >/dev/null 2>&1; then python=python3.$minor; fi
    done
fi

"$python" -m venv "$work/venv"
"$work/venv/bin/pip" install --quiet --disable-pip-version-check --prefer-binary --constraint "$work/pins" --editable '.[test]'
"$work/venv/bin/python" -V
cat "$work/pins"
"$work/venv/bin/python" -m pytest -q -n auto -m 'not server and not field' --hypothesis-profile quick -p no:cacheprovider
"$work/venv/bin/heliogate" demo --once
