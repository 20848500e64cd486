#!/bin/sh
# login.sh NAME: gives a login at the broker a new password, and prints the settings.
# login.sh NAME -: takes the password from standard input. It is never an argument, which `ps` would show to anyone.
set -eu
file=${PASSWORD_FILE:-/mosquitto/data/passwords}
name=${1:-}

refuse() {
    echo "$1" >&2
    exit 2
}

case $name in
@bridge) [ $# -eq 2 ] || refuse "the bridge's password is MQTT_BRIDGE_PASSWORD in .env" ;;
@reader) ;;
"" | [@.-]* | *[/+#:\"\\[:space:]]*) refuse "a login is a station's id (letters, digits, '_', '-', '.') or @reader" ;;
esac

case "$# ${2:-}" in
"1 ") password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n') ;;
"2 -") password=$(head -n 1) ;;
*) refuse "give '-', and the password on standard input" ;;
esac
[ -n "$password" ] || refuse "the password is empty"

umask 077
touch "$file"
mosquitto_passwd "$file" "$name" >/dev/null <<END
$password
$password
END
[ $# -eq 2 ] || cat <<END
[mqtt]
url = "${STATION_URL:-mqtt://THIS-SERVER:1883}"
username = "$name"
password = "$password"
END
[ -z "${STATION_URL:-}" ] || echo 'ca_file = "heliogate-ca.pem"'
