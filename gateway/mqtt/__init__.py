"""The MQTT 5 client that the station and the bridge share."""
