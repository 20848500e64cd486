#!/bin/sh
# The server's secrets, certificates, start and logins. See docs/reference/server.md.
set -eu
cd "$(dirname "$0")"

make_secrets() {
    umask 077
    touch .env
    chmod 600 .env
    [ -z "$(tail -c 1 .env)" ] || echo >>.env
    for name in MQTT_BRIDGE_PASSWORD INFLUXDB_ADMIN_PASSWORD INFLUXDB_TOKEN INFLUXDB_READER_PASSWORD \
        GRAFANA_ADMIN_PASSWORD GRAFANA_SECRET_KEY; do
        grep -q "^$name=." .env || echo "$name=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')" >>.env
    done
}

in_broker() {
    docker compose exec -T mosquitto "$@"
    docker compose exec -T mosquitto sh -c 'kill -HUP 1' # it reads its logins again
}

# As the stations reach it: the first name in its certificate, and the port that .env gives.
station_url() {
    name=$(head -n 1 private/names) port=$(sed -n 's/^MQTTS_LISTEN=\(.*:\)\{0,1\}//p' .env)
    case $name in *:*) name="[$name]" ;; esac
    echo "mqtts://$name:${port:-8883}"
}

verb=${1:-}
[ $# -eq 0 ] || shift
case "$verb $#" in
"secrets 0") make_secrets ;;
"start "*)
    sh certificates.sh "$@"
    # A new server keeps the port with no TLS to itself. An older one may have stations on it.
    [ -e .env ] || (umask 077 && echo MQTT_LISTEN=127.0.0.1:1883 >.env)
    make_secrets
    # The containers have users of their own, and the clone may have been made under umask 077.
    find mosquitto influxdb grafana ! -name '*.pem' -exec chmod a+rX {} +
    docker compose up --detach --build --force-recreate # or a changed configuration file would go unread
    echo "Stations connect to $(station_url)"
    echo "Log in to Grafana as admin, with GRAFANA_ADMIN_PASSWORD from $PWD/.env"
    ;;
"add 1")
    url=''
    [ ! -e private/names ] || url=$(station_url) # else it was started before it had certificates
    in_broker env "STATION_URL=$url" sh /mosquitto/config/login.sh "$1"
    [ -z "$url" ] || echo "Copy $PWD/heliogate-ca.pem to the folder of the station's settings." >&2
    ;;
"remove 1") in_broker mosquitto_passwd -D /mosquitto/data/passwords "$1" ;;
*)
    echo "usage: $0 start [NAME_OR_ADDRESS...] | secrets | add STATION_ID | remove STATION_ID" >&2
    exit 2
    ;;
esac
