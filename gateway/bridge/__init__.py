"""MQTT to InfluxDB, for any number of stations. docs/reference/topics.md describes the protocol."""
