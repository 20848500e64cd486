#!/bin/sh
# The installer and the station's unit under a real systemd, in a scratch Debian root that shares this machine's network.
set -eu
cd "$(dirname "$0")/../.."

inside() {
    until=$(($(date +%s) + 120))
    await() {
        until eval "$1" >/dev/null 2>&1; do
            [ "$(date +%s)" -lt $until ] || { journalctl -u heliogate --no-pager && echo "FAILED: $1" && exit 1; }
            sleep 1
        done
        echo "ok: $1"
        until=$(($(date +%s) + 120))
    }
    /source/deploy/install.sh
    mkdir -p /srv/logger
    zcat /source/gateway/demo/data/graz_2017.csv.gz | sed -n 1,289p >/srv/logger/graz.csv
    heliogate init --port /srv/logger/graz.csv --latitude 47.05 --longitude 15.44 --utc-offset 1 --id graz >/dev/null
    printf '[web]\nlisten = "off"\n' >>/etc/heliogate/station.toml
    until=$(($(date +%s) + 120))
    systemctl start heliogate
    await 'heliogate status | grep -q "to 2017-06-02T00:00"'

    systemctl kill --signal KILL heliogate
    await 'systemctl show heliogate -p NRestarts | grep -q =1 && systemctl is-active heliogate'

    # The guide's backup drive: missing, and then mounted.
    mkdir -p /mnt/usb /etc/systemd/system/heliogate.service.d
    printf '[Service]\n%s\n' "$(grep ^ReadWritePaths /source/docs/reference/pi.md)" >/etc/systemd/system/heliogate.service.d/drive.conf
    sed -i 's#^\[station\]#&\nbackup_dir = "/mnt/usb/heliogate"#' /etc/heliogate/station.toml
    systemctl daemon-reload && systemctl restart heliogate
    await 'heliogate status | grep -q "plugged in and mounted"'
    mount -t tmpfs drive /mnt/usb && install -d -o heliogate -g heliogate /mnt/usb/heliogate
    systemctl restart heliogate
    await 'heliogate status | grep -q "kept in /mnt/usb"'

    before=$(readlink /opt/heliogate/current)
    echo >>/source/gateway/__init__.py
    /source/deploy/install.sh
    until=$(($(date +%s) + 120))
    await "[ \$(readlink /opt/heliogate/current) != $before ] && systemctl is-active heliogate"
    /source/deploy/install.sh --uninstall
    await '! systemctl is-active heliogate && [ -s /var/lib/heliogate/archive.sqlite ]'
    systemctl --version | head -n 1
    echo PASSED
}

if [ "${1:-}" = inside ]; then
    inside
    exit
fi
for program in mmdebstrap systemd-nspawn; do
    command -v $program >/dev/null || { echo "This needs: sudo apt install mmdebstrap systemd-container" >&2 && exit 1; }
done
[ "$(id -u)" = 0 ] || { echo "This needs root, to boot a container: sudo make test-systemd" >&2 && exit 1; }
root=$(mktemp -d)
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"

mmdebstrap --quiet --variant=minbase --include=systemd,systemd-sysv,dbus,python3-pip,ca-certificates "${SUITE:-bookworm}" "$root"
mkdir "$root/source"
git ls-files -z --cached --others --exclude-standard | tar -c --null -T - | tar -x -C "$root/source"
# pip must reach its packages in there as it does here.
cp /etc/hosts "$root/etc/"
cp /etc/ssl/certs/ca-certificates.crt "$root/etc/host-authorities.crt"
cat >"$root/etc/systemd/system/trial.service" <<END
[Service]
Environment=PIP_CERT=/etc/host-authorities.crt $(env | grep -iE '^(pip_index_url|https?_proxy)=' | tr '\n' ' ')
ExecStart=/bin/sh /source/tests/outside/systemd.sh inside
StandardOutput=file:/trial.log
ExecStopPost=/bin/systemctl poweroff
END
ln -s ../trial.service "$root/etc/systemd/system/multi-user.target.wants/"
timeout 1200 systemd-nspawn --quiet --boot --register=no --keep-unit --console=passive --directory "$root"
cat "$root/trial.log"
grep -qx PASSED "$root/trial.log"
