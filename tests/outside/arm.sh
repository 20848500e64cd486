#!/bin/sh
# `demo --once` on Debian 13's Python and numpy for 32-bit and 64-bit ARM, under QEMU. The servers stay this machine's.
set -eu
cd "$(dirname "$0")/../.."
for program in mmdebstrap qemu-arm-static qemu-aarch64-static arm-linux-gnueabihf-gcc aarch64-linux-gnu-gcc; do
    command -v $program >/dev/null || {
        echo "This needs: sudo apt install mmdebstrap qemu-user-static crossbuild-essential-armhf crossbuild-essential-arm64" >&2
        exit 1
    }
done
[ "$(id -u)" = 0 ] || { echo "This needs root, to unpack Debian's packages: sudo make test-arm" >&2 && exit 1; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# These are pure Python. Debian has the compiled ones.
.venv/bin/pip install --quiet --disable-pip-version-check --target "$work/packages" --no-deps .
.venv/bin/pip install --quiet --disable-pip-version-check --target "$work/packages" click influxdb-client paho-mqtt pyserial waitress
.venv/bin/pip download --quiet --disable-pip-version-check --dest "$work" --no-deps --no-binary msgspec msgspec
tar -xzf "$work"/msgspec-*.tar.gz -C "$work"
cp -r "$(dirname "$(find "$work"/msgspec-*/ -name _core.c)")" "$work/packages"

for machine in ${MACHINES:-armhf arm64}; do
    case $machine in
    armhf) emulator=qemu-arm-static libraries=arm-linux-gnueabihf ;;
    arm64) emulator=qemu-aarch64-static libraries=aarch64-linux-gnu ;;
    esac
    root=$work/$machine
    mmdebstrap --quiet --variant=extract --architectures="$machine" --skip=check/qemu \
        --include=python3,python3-numpy,python3-jinja2,libpython3-dev trixie "$root"
    # Debian has no msgspec for ARM, and its makers have no 32-bit wheel.
    $libraries-gcc -O1 -shared -fPIC -I"$root/usr/include/python3.13" -idirafter "$root/usr/include" \
        "$work/packages/msgspec/_core.c" -o "$work/packages/msgspec/_core.cpython-313-$libraries.so"
    rm -rf "${root:?}/dev" # QEMU looks there first, and its pseudo-terminals would not open
    [ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
    # Python takes this script for itself, so the processes that it starts are emulated too.
    cat >"$root/python" <<END
#!/bin/sh
exec $emulator -L "$root" -0 "$root/python" -E PYTHONHOME="$root/usr" -E PYTHONPATH="$work/packages" \\
    -E LD_LIBRARY_PATH="$root/usr/lib/$libraries/blas:$root/usr/lib/$libraries/lapack" "$root/usr/bin/python3" "\$@"
END
    chmod +x "$root/python"
    "$root/python" -c 'import platform, numpy; print(platform.machine(), platform.python_version(), "numpy", numpy.__version__)'
    (cd "$work" && env -u PYTHONDONTWRITEBYTECODE "$root/python" -m gateway demo --once)
done
