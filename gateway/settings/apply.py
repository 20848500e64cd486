"""Settings in the terms of the `station` package, with the checks that span several keys."""

from datetime import datetime, timedelta
from pathlib import Path

from msgspec import structs

from gateway.settings import schema
from gateway.settings.load import Settings
from gateway.settings.parse import suggest
from station.calibration.planes import preset as plane_preset
from station.core.options import ReadOptions
from station.core.records import Layout
from station.core.references import Reference
from station.core.sensors import Limits, Sensor, ShadowRing
from station.core.site import Plane, Site
from station.models import angstrom, spectral
from station.planes import facing_equator
from station.readings.channels import sensor_unit
from station.readings.names import plain
from station.setup import LoggerSetup, PlaneSetup, Setup


def make_setup(settings: Settings) -> Setup:
    station, document = settings.station, settings.document
    loggers, models = _loggers(settings), document.models
    first, *further = (
        LoggerSetup(
            name, keys.utc_offset or 0, keys.interval_minutes and keys.interval_minutes * 60, keys.stamps == "start"
        )
        for name, keys in loggers.items()
    )
    if models.spectral not in spectral.PRESETS:
        raise settings.fault(f"[models] spectral '{models.spectral}': {suggest(models.spectral, spectral.PRESETS)}")
    if len({plane.name for plane in document.planes}) < len(document.planes):
        raise settings.fault("two [[planes]] have the same name: give each its own")
    if taken := {plane.name for plane in document.planes} & {"horizontal", "none"}:
        raise settings.fault(
            f"[[planes]] the name '{taken.pop()}' has a meaning of its own in InfluxDB: choose another"
        )
    given = {field.encode_name: getattr(document.channels, field.name) for field in structs.fields(schema.Channels)}
    site, model = (
        Site(station.latitude, station.longitude, station.altitude_m, station.utc_offset, models.geometry),
        _angstrom(settings),
    )
    tilted = tuple(_plane(settings, site, plane) for plane in document.planes)
    for plane, keys in zip(tilted, document.planes, strict=True):
        given[plane.channel] = keys.column and schema.Channel(
            keys.column, keys.unit, keys.scale, keys.sensitivity_uv_per_w_m2
        )
    if models.uv_band_nm[0] >= models.uv_band_nm[1]:
        raise settings.fault("[models] uv_band_nm gives the shorter wavelength first, as in [280, 400]")
    return Setup(
        site=site,
        calibration=model.name,
        angstrom=model,
        planes=tilted,
        spectral=spectral.preset(models.spectral),
        logger_offset_h=first.offset_h,
        interval_s=first.interval_s,
        stamps_at_start=first.stamps_at_start,
        loggers=tuple(further),
        references=_references(settings),
        more_tables=tuple(
            Layout(table, (), ()).of_logger(name).table.casefold()
            for name, keys in loggers.items()
            for table in keys.tables[1:]
        ),
        sensors={channel: _sensors(settings, channel, entries) for channel, entries in given.items() if entries},
        horizon=station.horizon,
        last_source=document.fill.last_source,
        limits=Limits(**structs.asdict(document.quality)),
    )


def read_options(logger: schema.Logger) -> ReadOptions:
    table, *more_tables = logger.tables or ("",)
    labels = ""
    if logger.labels:
        from gateway.system.files import read_labels  # and with it every file format

        labels = read_labels(Path(logger.labels))
    return ReadOptions(logger.columns, table, logger.date_order, labels, more_tables=tuple(more_tables))


def _loggers(settings: Settings) -> dict[str, schema.Logger]:
    """Also those with no port, whose files are imported."""
    names = [each.name for each in settings.document.loggers]
    if len({plain(name) for name in names}) < len(names):
        raise settings.fault("two [[loggers]] have the same name: give each its own")
    for port in {logger.port for logger in settings.loggers.values()} - {None}:
        sharing = [logger for logger in settings.loggers.values() if logger.port == port]
        addresses = {logger.pakbus_address for logger in sharing if logger.protocol == "pakbus"} - {None}
        if len(sharing) > max(1, len(addresses)):
            raise settings.fault(
                f'several loggers are on {port}: each needs protocol = "pakbus" and its own pakbus_address'
            )
    return {name: settings.logger_named(name) for name in ("", *names)}


def _references(settings: Settings) -> tuple[Reference, ...]:
    entries, station = settings.document.references, settings.station
    if len({each.name for each in entries}) < len(entries):
        raise settings.fault("two [[references]] have the same name: give each its own")
    for each in entries:
        faults = {
            "give at most one of settings, mqtt_station and provider": sum(
                map(bool, (each.settings, each.mqtt_station, each.provider))
            )
            > 1,
            "url goes with provider": each.url and not each.provider,
            "mqtt_station needs [mqtt]": each.mqtt_station and not settings.document.mqtt,
            "a station is no reference for itself": each.mqtt_station == station.id
            or (each.settings and settings.resolve(each.settings).resolve() == settings.path.resolve()),
        }
        if fault := next((fault for fault, present in faults.items() if present), None):
            raise settings.fault(f"[[references]] {each.name}: {fault}")
    return tuple(
        Reference(
            each.name,
            each.kind,
            (each.latitude, each.longitude),
            station.utc_offset if each.utc_offset is None else each.utc_offset,
            each.column,
            each.unit,
        )
        for each in entries
    )


def _angstrom(settings: Settings) -> angstrom.Angstrom:
    chosen = settings.document.models.angstrom
    if isinstance(chosen, schema.Coefficients):
        if chosen.a + chosen.b > 1:
            raise settings.fault("[models] angstrom: a + b is the share that a clear sky lets through, so at most 1")
        return angstrom.line(chosen.a, chosen.b)
    if chosen not in angstrom.PRESETS:
        raise settings.fault(
            f"[models] angstrom '{chosen}' is no horizontal preset: {suggest(chosen, angstrom.PRESETS)}"
        )
    return angstrom.preset(chosen, settings.station.latitude, settings.station.altitude_m)


def _plane(settings: Settings, site: Site, keys: schema.Plane) -> PlaneSetup:
    plane = facing_equator(site.latitude_deg, keys.tilt) if keys.azimuth is None else Plane(keys.tilt, keys.azimuth)
    try:
        model = plane_preset(keys.angstrom, site, plane) if keys.angstrom else None
    except ValueError as error:
        raise settings.fault(f"[[planes]] {keys.name}: {error}") from None
    return PlaneSetup(keys.name, plane, keys.albedo, model)


def _sensors(settings: Settings, channel: str, entries: schema.Entries) -> tuple[Sensor, ...]:
    sensors = [
        Sensor(
            each.column,
            each.unit,
            each.scale,
            each.sensitivity_uv_per_w_m2,
            _in_days(each.since) if each.since else None,
            _shadow_ring(settings, each),
            running=each.running,
            missing=each.missing,
            height_m=each.height_m if isinstance(each, schema.Wind) else None,
        )
        for each in (entries if isinstance(entries, tuple) else (entries,))
    ]
    if len({(sensor.from_day, plain(sensor.column)) for sensor in sensors}) < len(sensors):
        raise settings.fault(f"[channels] {channel}: give each entry for the same column its own `from` date")
    for sensor in sensors:
        if sensor.scale == 0:
            raise settings.fault(f"[channels] {channel}: a scale of 0 would make every reading zero")
        if sensor.unit is not None:
            try:
                sensor_unit(channel, sensor)
            except ValueError as error:
                raise settings.fault(f"[channels] {channel}: {error}") from None
    return tuple(sorted(sensors, key=lambda sensor: float("-inf") if sensor.from_day is None else sensor.from_day))


def _in_days(moment: datetime) -> float:
    return (moment - datetime(1970, 1, 1)) / timedelta(days=1)


def _shadow_ring(settings: Settings, keys: schema.Channel) -> ShadowRing | None:
    if not isinstance(keys, schema.Diffuse) or keys.shadow_ring is None:
        return None
    if keys.shadow_ring.width_mm > keys.shadow_ring.radius_mm / 2:
        raise settings.fault("[channels] diffuse: a shadow ring's width_mm is at most half of its radius_mm")
    return ShadowRing(**structs.asdict(keys.shadow_ring))
