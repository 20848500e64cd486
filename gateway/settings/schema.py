"""The sections and keys of station.toml. docs/reference/settings.md describes each."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from gateway.settings.protocols import Protocol
from station.core.options import DateOrder, Estimate, Geometry

# A name goes into topics, tags and file names, so it holds nothing that those give a meaning to.
Name = Annotated[
    str, Meta(pattern=r"^\w[\w.-]{0,63}\Z", description="up to 64 letters, digits, '_', '-' and '.', with no spaces")
]
Offset = Annotated[float, Meta(ge=-12, le=14, multiple_of=0.25, description="hours east of UTC, -12 to 14, such as -3")]
Latitude = Annotated[float, Meta(ge=-90, le=90, description="decimal degrees from -90 to 90, south negative")]
Longitude = Annotated[float, Meta(ge=-180, le=180, description="decimal degrees from -180 to 180, west negative")]
Azimuth = Annotated[float, Meta(ge=0, le=360, description="degrees clockwise from north, 0 to 360")]
Height = Annotated[float, Meta(ge=0, le=90, description="degrees from the horizontal, 0 to 90")]
Positive = Annotated[float, Meta(gt=0, le=1e12, description="a number above 0")]
Factor = Annotated[float, Meta(ge=-1e12, le=1e12, description="a number")]
Share = Annotated[float, Meta(ge=0, le=1, description="a number from 0 to 1")]
PakBusAddress = Annotated[int, Meta(ge=1, le=4094, description="a whole number from 1 to 4094")]
IntervalMinutes = Literal[1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360]


class Section(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Station(Section, frozen=True):
    id: Name
    latitude: Latitude
    longitude: Longitude
    utc_offset: Offset
    altitude_m: Annotated[float, Meta(ge=-500, le=9000, description="metres, -500 to 9000")] = 0
    horizon: tuple[tuple[Azimuth, Height], ...] = ()
    data_dir: str = "data"
    backup_dir: str | None = None
    name: Annotated[str, Meta(max_length=200, description="text of up to 200 characters")] = ""

    @property
    def title(self) -> str:
        return self.name.strip() or self.id


class Logger(Section, frozen=True):
    protocol: Protocol | None = None
    port: str | None = None
    baud: Annotated[int, Meta(ge=300, le=921600, description="the line's speed, such as 9600 or 115200")] = 9600
    utc_offset: Offset | None = None
    table: str | int | tuple[str | int, ...] | None = None
    interval_minutes: IntervalMinutes | None = None
    columns: tuple[str, ...] = ()
    labels: str | None = None
    date_order: DateOrder | None = None
    stamps: Literal["end", "start"] = "end"
    poll_seconds: Annotated[float, Meta(ge=0.05, le=86400, description="seconds between calls, such as 30")] = 30
    security_code: Annotated[int, Meta(ge=0, le=65535, description="a whole number up to 65535")] = 0
    pakbus_address: PakBusAddress | None = None
    set_clock: bool = False
    share_port: bool = False
    pakbus_router: PakBusAddress | None = None

    @property
    def tables(self) -> tuple[str, ...]:
        named = self.table if isinstance(self.table, tuple) else () if self.table is None else (self.table,)
        return tuple({str(name).casefold(): str(name) for name in named}.values())


class FurtherLogger(Logger, frozen=True, kw_only=True):
    name: Name


class ShadowRing(Section, frozen=True):
    width_mm: Positive
    radius_mm: Positive
    profile: Literal["flat", "u"] = "flat"


class Channel(Section, frozen=True):
    column: str
    unit: str | None = None
    scale: Factor = 1
    sensitivity_uv_per_w_m2: Positive | None = None
    since: (
        Annotated[datetime, Meta(tz=False, description="a date such as 2024-06-01, or 2024-06-01T13:00:00")] | None
    ) = field(name="from", default=None)
    running: bool = False
    missing: tuple[Factor, ...] = ()


class Diffuse(Channel, frozen=True):
    shadow_ring: ShadowRing | None = None


class Wind(Channel, frozen=True):
    height_m: Annotated[float, Meta(ge=0.5, le=200, description="metres above the ground, 0.5 to 200")] | None = None


Entries = Channel | tuple[Channel, ...]


class Channels(Section, frozen=True):
    global_: Entries = field(name="global", default=())
    global_backup: Entries = ()
    sunshine: Entries = ()
    direct: Entries = ()
    diffuse: Diffuse | tuple[Diffuse, ...] = ()
    par: Entries = ()
    uv: Entries = ()
    air_temp: Entries = ()
    battery: Entries = ()
    tmin: Entries = ()
    tmax: Entries = ()
    humidity: Entries = ()
    humidity_min: Entries = ()
    humidity_max: Entries = ()
    wind: Wind | tuple[Wind, ...] = ()
    rain: Entries = ()
    pressure: Entries = ()


class Plane(Section, frozen=True):
    name: Name
    tilt: Height
    azimuth: Azimuth | None = None
    column: str | None = None
    albedo: Share = 0.2
    angstrom: str | None = None
    unit: str = "W/m2"
    scale: Factor = 1
    sensitivity_uv_per_w_m2: Positive | None = None


class Reference(Section, frozen=True):
    name: Name
    kind: Literal["station", "satellite"]
    latitude: Latitude
    longitude: Longitude
    utc_offset: Offset | None = None
    column: str | None = None
    unit: str | None = None
    settings: str | None = None
    mqtt_station: Name | None = None
    provider: Literal["nasa-power", "open-meteo"] | None = None
    url: Annotated[str, Meta(pattern=r"^https?://[^\s@]+\Z", description='such as "https://host/path"')] | None = None


class Coefficients(Section, frozen=True):
    a: Share
    b: Share


class Models(Section, frozen=True):
    angstrom: str | Coefficients = "fao56"
    spectral: str = "botucatu"
    geometry: Geometry = "almanac"
    auto_calibrate: bool = True
    uv_band_nm: tuple[Positive, Positive] = (280, 400)


class Quality(Section, frozen=True):
    lowest_w_m2: Annotated[float, Meta(ge=-200, le=0, description="W/m2, -200 to 0")] = -30
    night_w_m2: Annotated[float, Meta(ge=1, le=200, description="W/m2, 1 to 200")] = 30
    stuck_minutes: Annotated[int, Meta(ge=20, le=180, description="minutes, 20 to 180")] = 60
    independent_sunshine: bool = False
    low_battery_v: Positive = 11.5


class Fill(Section, frozen=True):
    last_source: Literal["none", Estimate] = "climatology"


class Mqtt(Section, frozen=True):
    url: str = "mqtt://localhost:1883"
    username: str | None = None
    password: str | None = None
    ca_file: str | None = None
    receipts: bool = True
    rows_per_message: Annotated[int, Meta(ge=1, le=10_000, description="a whole number from 1 to 10000")] = 500
    home_assistant: bool = False


class Influxdb(Section, frozen=True):
    url: str = "http://localhost:8086"
    bucket: str | None = None
    org: str | None = None
    token: str | None = None
    database: str | None = None
    username: str | None = None
    password: str | None = None
    ca_file: str | None = None


class Web(Section, frozen=True):
    listen: Annotated[
        str, Meta(pattern=r"^(off|[^\s@]+:\d{1,5})\Z", description='an address such as "127.0.0.1:8080", or "off"')
    ] = "127.0.0.1:8080"
    password: str | None = None
    forms: bool = False


class Alerts(Section, frozen=True):
    command: tuple[str, ...] = ()
    silent_minutes: Positive | None = None
    notify: tuple[str, ...] = ()
    kinds: tuple[str, ...] | None = None
    language: Literal["en", "pt"] = "en"


class Document(Section, frozen=True):
    station: Station | None = None
    logger: Logger = Logger()
    channels: Channels = Channels()
    planes: tuple[Plane, ...] = ()
    models: Models = Models()
    quality: Quality = Quality()
    fill: Fill = Fill()
    mqtt: Mqtt | None = None
    influxdb: Influxdb | None = None
    web: Web | None = None
    alerts: Alerts | None = None
    loggers: tuple[FurtherLogger, ...] = ()
    references: tuple[Reference, ...] = ()
