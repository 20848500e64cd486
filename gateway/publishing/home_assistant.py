"""Home Assistant's MQTT discovery: one device, whose sensors read the retained `now`."""

import logging
import re

import msgspec

log = logging.getLogger(__name__)

# Not `total_increasing`: a revision may lower today's total, which that would take for a new day.
_OF_TODAY = {
    "state_class": "total",
    "last_reset_value_template": "{{ value_json.date }}T00:00:00{{ value_json.time_end[-6:] }}",
}
_ENERGY = {"unit_of_measurement": "MJ/m²", **_OF_TODAY}
_SENSORS: dict[str, dict[str, str]] = {
    "global_w_m2": {
        "name": "Irradiance",
        "unit_of_measurement": "W/m²",
        "device_class": "irradiance",
        "state_class": "measurement",
    },
    "global_source": {"name": "Irradiance source"},
    "global_mj_m2": {"name": "Energy today", **_ENERGY},
    "day_quality": {"name": "Quality today"},
    "day_doubts": {"name": "Doubts today"},
    "uv_mj_m2": {"name": "UV today", **_ENERGY},
    "par_mj_m2": {"name": "PAR today", **_ENERGY},
    "ir_mj_m2": {"name": "IR today", **_ENERGY},
    "sunshine_h": {"name": "Sunshine today", "unit_of_measurement": "h", "device_class": "duration", **_OF_TODAY},
    "clearness": {"name": "Clearness today", "state_class": "measurement"},
    "sky": {"name": "Sky today"},
    "time_end": {"name": "Newest record", "device_class": "timestamp"},
}


def discovery(station_id: str, prefix: str, interval_s: int = 0) -> tuple[str, bytes] | None:
    """The topic and payload to retain; None for an id that Home Assistant would ignore."""
    if not re.fullmatch(r"[A-Za-z0-9_-]+", station_id):
        log.error("[mqtt] home_assistant does nothing: it needs a station id with no accent or '.'")
        return None
    expiry_s = 2 * max(interval_s, 3600)  # so that a silent logger's last value does not stand
    # `expire_after` counts from a message's arrival, and a retained one arrives anew at each restart.
    age_s = "as_timestamp(now()) - as_timestamp(value_json.time_end)"
    if_recent = f"{{{{ 'online' if {age_s} < {expiry_s} else 'offline' }}}}"
    device = f"heliogate-{station_id}"
    sensors = {
        column: {
            "platform": "sensor",
            "unique_id": f"{device}-{column}",
            "value_template": f"{{{{ value_json.{column} }}}}",  # null gives "None", which it takes as unknown
            "expire_after": expiry_s,
            **description,
        }
        for column, description in _SENSORS.items()
    }
    return f"homeassistant/device/{station_id}/config", msgspec.json.encode(
        {
            "device": {"identifiers": [device], "name": station_id, "model": "heliogate"},
            "origin": {"name": "heliogate"},
            "state_topic": prefix + "now",
            "availability": [
                {"topic": prefix + "status", "value_template": "{{ value_json.state }}"},
                {"topic": prefix + "now", "value_template": if_recent},
            ],
            "availability_mode": "all",
            "components": sensors,
        }
    )
