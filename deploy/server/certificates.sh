#!/bin/sh
# certificates.sh [NAME_OR_ADDRESS...]: the broker's certificate for these names, and its listener with TLS.
# The authority is made once, so a station's copy of heliogate-ca.pem stays right when the names change.
set -eu
cd "$(dirname "$0")"
DAYS=10950 # stations are left alone for years, and would all fall silent on the day that it ran out

fail() {
    echo "$1" >&2
    exit 2
}

# It reports its progress as errors.
ssl() { said=$(openssl "$@" 2>&1) || fail "openssl failed: $said"; }

new_key() { ssl req -new -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout "$1" -subj "/CN=$2" -out request; }

sign() {
    printf '%s\n' subjectKeyIdentifier=hash authorityKeyIdentifier=keyid "$1" | tr ' ' '\n' >extensions
    shift
    ssl x509 -req -in request -extfile extensions -days $DAYS -set_serial "0x$(openssl rand -hex 16)" "$@"
    rm request extensions
}

command -v openssl >/dev/null || fail "openssl is needed for the certificates: sudo apt install openssl"
for name; do
    case $name in "" | -* | *[!A-Za-z0-9.:-]*) fail "'$name' is no host name or address" ;; esac
done
# The broker's user must read its key, so it is the folder above that keeps others out.
umask 022
mkdir -p private/broker
chmod 700 private
cd private

if [ $# -gt 0 ]; then
    names=$(printf '%s\n' "$@")
elif [ -e names ]; then
    names=$(cat names)
else
    names=$({ hostname -f || hostname; hostname -I | tr ' ' '\n'; } 2>/dev/null | grep .)
    echo "The certificate is for this machine's own name and addresses. If stations use another: server.sh start NAME" >&2
fi

if [ ! -e authority.pem ]; then
    new_key authority.key "heliogate authority"
    sign "basicConstraints=critical,CA:TRUE keyUsage=critical,keyCertSign" -signkey authority.key -out authority.pem
    rm -f names
fi
if [ "$names" != "$(cat names 2>/dev/null)" ]; then
    alternatives=$(echo "$names" | sed -E 's/^([0-9.]+|.*:.*)$/IP:&/; t; s/^/DNS:/' | paste -s -d ,)
    new_key server.key "heliogate broker"
    sign "subjectAltName=$alternatives extendedKeyUsage=serverAuth keyUsage=critical,digitalSignature" \
        -CA authority.pem -CAkey authority.key -out server.pem
    mv server.key server.pem broker/
    echo "$names" >names
fi
[ -e broker/tls.conf ] || cat >broker/tls.conf <<END
listener 8883
certfile /mosquitto/tls/server.pem
keyfile /mosquitto/tls/server.key
END
chmod -R a+rX broker
cp authority.pem ../heliogate-ca.pem
