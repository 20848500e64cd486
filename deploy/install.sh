#!/bin/sh
# Installs, upgrades or removes heliogate as a systemd service. See docs/reference/pi.md.
set -eu
umask 022

UNITS="heliogate.service heliogate-bridge.service"

usage() {
    cat <<END
Usage: sudo deploy/install.sh [--uninstall] [--python PROGRAM] [--root FOLDER]

Installs this copy of heliogate, or upgrades to it. Settings and data are always kept.

  --uninstall       remove the program and its services
  --python PROGRAM  Python 3.11 or later; the default is /usr/bin/python3
  --root FOLDER     a trial: put everything, the user too, under FOLDER, and leave this system alone
END
}

fail() {
    echo "install.sh: $*" >&2
    exit 1
}

systemd_runs() { [ -d "$root/run/systemd/system" ]; }

control() { if systemd_runs; then "$root/bin/systemctl" "$@"; fi; }

# Field $3 of the entry $2 in /etc/$1.
entry() { awk -F: -v name="$2" -v field="$3" '$1 == name { print $field }' "$root/etc/$1"; }

make_user() {
    if [ "$(id -u)" != 0 ]; then # a trial with no root
        uid=$(id -u) gid=$(id -g) groups=$(id -g)
        return
    fi
    set -- ${root:+--prefix "$root"}
    mkdir -p "$root/etc"
    [ -z "$root" ] || touch "$root/etc/passwd" "$root/etc/group"
    for group in dialout heliogate; do
        [ -n "$(entry group $group 3)" ] || groupadd "$@" --system $group
    done
    [ -n "$(entry passwd heliogate 3)" ] || useradd "$@" --system --no-log-init --gid heliogate --groups dialout \
        --no-create-home --home-dir /var/lib/heliogate --shell /usr/sbin/nologin heliogate
    uid=$(entry passwd heliogate 3) gid=$(entry group heliogate 3) groups=$(entry group dialout 3)
}

make_folders() {
    mkdir -p "$etc" "$data" "$units" "${wrapper%/*}"
    # The default data_dir is "data" beside the settings: so any station.toml, however it came here, uses $data.
    if [ ! -L "$etc/data" ]; then
        [ ! -e "$etc/data" ] || fail "$etc/data is in the way: move what it holds to $data, and remove it"
        ln -s ../../var/lib/heliogate "$etc/data"
    fi
    chown -R "$uid:$gid" "$data/"
    chown -R "$(id -u):$gid" "$etc/"
    chmod -R g+rX,g-w,o= "$etc/"
    chmod 750 "$data"
}

fingerprint() {
    "$python" -VV
    (cd "$source" && find pyproject.toml station gateway heliogate deploy/build_hook.py deploy/systemd -name __pycache__ -prune -o -type f \
        -exec sha256sum {} + | sort | sha256sum)
}

# It loads, and takes the present settings. The archive is not opened, which might convert it.
works() {
    "$1/bin/python" -P - "$etc/station.toml" <<'END'
import pathlib, sys
try:
    import gateway.bridge.service, gateway.commands.cli, gateway.service.loop
    from gateway.settings.load import load
    if (path := pathlib.Path(sys.argv[1])).exists():
        load(path)
except Exception as error:
    sys.exit(f"{type(error).__name__}: {error}")
END
}

install_packages() {
    "$python" -P -m pip --python "$release/bin/python" install --quiet --disable-pip-version-check --prefer-binary "$source"
}

# Beside the release in use, which goes on working meanwhile.
build() {
    "$python" -P -c 'import pip' 2>/dev/null || fail "$python lacks pip: sudo apt install python3-pip"
    release=$(mktemp -d "$opt/release.XXXXXX")
    chmod 755 "$release"
    echo "Installing into $release. On a Pi this takes some minutes."
    "$python" -P -m venv --without-pip "$release" || fail "can't make a virtual environment; is the disk full? $untouched"
    install_packages || fail "pip failed. It needs the network, a clock that is right, and room on the disk. $untouched"
    works "$release" || fail "the new release does not load, or refuses the settings. $untouched"
    for file in $UNITS command.sh; do
        sed -E "s#/(opt|etc|var/lib)/heliogate#$root&#g; s/@UID@/$uid/; s/@GID@/$gid/; s/@GROUPS@/$groups/" \
            "$source/deploy/systemd/$file" >"$release/$file"
    done
    echo "$wanted" >"$release/fingerprint"
    sync -f "$release" # or a power cut could leave the link pointing at empty files
}

put() { install -m "$1" "$2" "$3.new" && sync "$3.new" && mv -f "$3.new" "$3"; }

switch_to() {
    ln -sfn "${1##*/}" "$opt/next"
    mv -fT "$opt/next" "$opt/current"
    put 755 "$1/command.sh" "$wrapper"
    for unit in $UNITS; do
        # A link there is the operator's `systemctl mask`.
        [ -L "$units/$unit" ] || put 644 "$1/$unit" "$units/$unit"
    done
    control daemon-reload
}

restart() {
    failed=0
    for unit in $running; do control restart "$unit" || failed=1; done
    return $failed
}

# The release before stays, for commands that still run from it.
tidy() {
    for folder in "$opt"/release.*; do
        [ "$folder" -ef "$opt/current" ] || [ "$folder" = "$previous" ] || rm -rf "$folder"
    done
}

set_up() {
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "$python is not Python 3.11 or later: use Raspberry Pi OS 12 or later, or name one with --python"
    [ -f "$source/pyproject.toml" ] || fail "run it from a whole copy of heliogate: $source has no pyproject.toml"
    previous='' untouched="Nothing was started."
    if [ -d "$opt/current" ]; then
        previous=$opt/$(readlink "$opt/current") untouched="The installed release stays in use."
    fi
    trap tidy EXIT
    trap 'exit 1' HUP INT TERM
    make_user
    make_folders

    wanted="$(fingerprint) $uid $gid $groups"
    if [ "$(cat "$opt/current/fingerprint" 2>/dev/null)" = "$wanted" ] && works "$previous"; then
        release=$previous
    else
        build
    fi

    running=''
    for unit in $UNITS; do
        if systemd_runs && control is-active --quiet "$unit"; then running="$running $unit"; fi
    done
    trap '' HUP INT TERM # a dropped SSH connection must not stop it halfway
    switch_to "$release"
    if [ -z "$previous" ]; then # later, whether it starts at boot is the operator's choice
        mkdir -p "$units/multi-user.target.wants"
        ln -sfn ../heliogate.service "$units/multi-user.target.wants/heliogate.service"
        control start --no-block heliogate.service
    elif [ "$release" != "$previous" ] && ! restart; then
        switch_to "$previous"
        restart || fail "neither the new release nor the old one starts: see journalctl -u 'heliogate*'." \
            "If the new one has converted the archive, see 'Going back' in docs/reference/pi.md"
        fail "the new release did not start: see journalctl -u 'heliogate*'. $untouched"
    fi

    echo "Installed: $("$wrapper" --version)"
    [ -e "$etc/station.toml" ] || cat <<END
Next:
  sudo heliogate init --port /dev/serial/by-id/...
  sudo heliogate doctor
  sudo systemctl start heliogate
END
}

uninstall() {
    for unit in $UNITS; do
        [ ! -f "$units/$unit" ] || control stop "$unit"
        rm -f "$units/$unit" "$units"/*.wants/"$unit"
    done
    control daemon-reload
    rm -rf "$wrapper" "$opt"
    echo "Removed. Kept: the settings in $etc, the data in $data, and the user that owns them."
}

action=set_up python=/usr/bin/python3 root=''
while [ $# -gt 0 ]; do
    case $1 in
    --uninstall) action=uninstall ;;
    --python)
        [ -n "${2:-}" ] || fail "--python needs a program"
        python=$2
        shift
        ;;
    --root)
        [ -n "${2:-}" ] || fail "--root needs a folder"
        root=$(realpath -m -- "$2")
        case $root in
        / | *[!A-Za-z0-9/._-]*) fail "--root needs a folder other than /, named in letters, digits, '.', '_' and '-'" ;;
        esac
        shift
        ;;
    -h | --help) usage && exit 0 ;;
    *) usage >&2 && exit 2 ;;
    esac
    shift
done
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run it with sudo"

PATH=$PATH:/usr/sbin:/sbin
source=$(dirname "$(dirname "$(realpath "$0")")")
opt=$root/opt/heliogate etc=$root/etc/heliogate data=$root/var/lib/heliogate
units=$root/etc/systemd/system wrapper=$root/usr/local/bin/heliogate

mkdir -p "$opt"
exec 9<"$opt"
flock -n 9 || fail "another install.sh is at work"
$action
