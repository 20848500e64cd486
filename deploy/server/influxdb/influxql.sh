#!/bin/sh
# The image runs this once, after its set-up: the bucket's name in InfluxQL, and a login that can only read it.
set -eu
# With the usual shard for each week, years of rows take thousands of files, and each delete visits them all.
influx bucket update --id "$DOCKER_INFLUXDB_INIT_BUCKET_ID" --shard-group-duration 52w
influx v1 dbrp create --org "$DOCKER_INFLUXDB_INIT_ORG" --bucket-id "$DOCKER_INFLUXDB_INIT_BUCKET_ID" \
    --db heliogate --rp autogen --default
influx v1 auth create --org "$DOCKER_INFLUXDB_INIT_ORG" --read-bucket "$DOCKER_INFLUXDB_INIT_BUCKET_ID" \
    --username grafana --password "$READER_PASSWORD"
