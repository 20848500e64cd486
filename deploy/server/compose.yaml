# Start it with ./server.sh start, which makes the secrets and certificates. See docs/reference/server.md.
name: heliogate

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

services:
  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0.22
    user: mosquitto
    command:
      - sh
      - -ec
      - |
        printenv BRIDGE_PASSWORD | sh /mosquitto/config/login.sh @bridge -
        exec mosquitto -c /mosquitto/config/mosquitto.conf
    environment:
      BRIDGE_PASSWORD: ${MQTT_BRIDGE_PASSWORD:?run ./server.sh start}
    ports: ["${MQTT_LISTEN:-1883}:1883", "${MQTTS_LISTEN:-8883}:8883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - ./private/broker:/mosquitto/tls:ro
      - mosquitto:/mosquitto/data

  influxdb:
    <<: *service
    image: influxdb:2.7.12
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: heliogate
      DOCKER_INFLUXDB_INIT_BUCKET: solar # with no expiry, or old history would be refused
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run ./server.sh start}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUXDB_TOKEN:?run ./server.sh start}
      READER_PASSWORD: ${INFLUXDB_READER_PASSWORD:?run ./server.sh start}
      INFLUXD_REPORTING_DISABLED: "true"
    ports: ["127.0.0.1:8086:8086"]
    volumes:
      - ./influxdb:/docker-entrypoint-initdb.d:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    healthcheck:
      test: [CMD, influx, ping, --host, "http://localhost:8086"]
      interval: 10s
      start_period: 2m

  bridge:
    <<: *service
    build:
      context: ../..
      dockerfile: deploy/server/bridge/Dockerfile
    deploy:
      replicas: ${BRIDGES:-1}
    read_only: true
    cap_drop: [ALL]
    environment:
      HELIOGATE_MQTT_PASSWORD: ${MQTT_BRIDGE_PASSWORD:?run ./server.sh start}
      HELIOGATE_INFLUXDB_TOKEN: ${INFLUXDB_TOKEN:?run ./server.sh start}
    depends_on:
      mosquitto: {condition: service_started}
      influxdb: {condition: service_healthy}

  grafana:
    <<: *service
    image: grafana/grafana:12.1.1
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run ./server.sh start}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run ./server.sh start}
      GF_AUTH_ANONYMOUS_ENABLED: "false"
      GF_USERS_ALLOW_SIGN_UP: "false"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/network.json
      READER_PASSWORD: ${INFLUXDB_READER_PASSWORD:?run ./server.sh start}
    ports: ["${GRAFANA_LISTEN:-3000}:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on:
      influxdb: {condition: service_healthy}

volumes:
  mosquitto:
  influxdb:
  influxdb-config:
  grafana:
