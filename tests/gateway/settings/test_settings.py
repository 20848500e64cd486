import re
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import structs

from gateway.settings import schema
from gateway.settings.apply import make_setup
from gateway.settings.load import Settings, load
from gateway.settings.parse import parse
from gateway.system.errors import Failure
from tests.conftest import ROOT

STATION = '[station]\nid = "são-luís"\nlatitude = -2.5\nlongitude = -44.3\nutc_offset = -3\n'
PAGE = (ROOT / "docs/reference/settings.md").read_text(encoding="utf-8")


def setup_of(text):
    return make_setup(Settings(Path("station.toml"), parse(text.encode())))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STATION.replace("latitude", "lattitude"), "[station] unknown key 'lattitude': did you mean 'latitude'?"),
        (STATION + "[loger]", "unknown section 'loger': did you mean 'logger'?"),
        (STATION + "baud = 9600", "it belongs under [logger]"),
        (STATION.replace("utc_offset = -3", ""), "needs the key 'utc_offset': hours east of UTC"),
        (STATION.replace("-2.5", "-92"), "[station] latitude must be decimal degrees from -90 to 90"),
        (STATION.replace("-2.5", "nan"), "[station] latitude must be"),
        (STATION.replace("-2.5", "-2,5"), "write decimals with a point"),
        (STATION.replace("são-luís", "a/#"), "[station] id must be up to 64 letters"),
        (STATION + "horizon = [[90, 8], [400, 5]]", "[station] horizon must be degrees clockwise from north"),
        (STATION + "[logger]\nprotocol = lines", 'put text in "quotes"'),
        (STATION + '[logger]\nprotocol = "modbus"', "must be one of 'cr23x', 'file', 'lines', 'pakbus', not 'modbus'"),
        (STATION + "[logger]\ninterval_minutes = 7", "interval_minutes must be one of 1, 2"),
        (STATION + '[channels]\nglobal = "SlrW"', "a table such as { column = ... }"),
        (STATION + '[channels]\nglobal = [{ column = "a", form = 2020-01-01 }]', "did you mean 'from'?"),
        (
            STATION + '[channels]\nglobal = { column = "a", unit = "lux" }',
            "unknown unit 'lux': set `unit` to one of W/m2",
        ),
        (STATION + '[channels]\nglobal = { column = "a", unit = "mV" }', "add sensitivity_uv_per_w_m2"),
        (STATION + '[channels]\nglobal = [{ column = "a" }, { column = "a" }]', "its own `from` date"),
        (STATION + '[models]\nangstrom = "botucato"', "did you mean 'botucatu'?"),
        (STATION + "[models]\nangstrom = { a = 0.6, b = 0.6 }", "at most 1"),
        (STATION + '[[planes]]\nname = "horizontal"\ntilt = 20', "choose another"),
        (f"```toml\n{STATION}```", "remove the lines of backticks"),
        ("[mqtt]", "there is no [station]"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(text, message):
    with pytest.raises(Failure, match=re.escape(message)):
        setup_of(text)


@pytest.mark.parametrize("line", ["password = hunter2", "password = 1234567", 'password = "hunter2'])
def test_a_mistyped_secret_is_not_repeated(line):
    with pytest.raises(Failure) as raised:
        parse(f"[mqtt]\n{line}\n".encode())
    assert not re.search("hunter2|1234567", str(raised.value))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_as_editors_save_it(encoding):
    assert parse(STATION.replace("\n", "\r\n").replace("[station]", "[Station]").encode(encoding)) == parse(
        STATION.encode()
    )


def test_as_saved_by_several_editors_and_typed_in_capitals():
    plain = parse(f'{STATION}[logger]\nprotocol = "lines"'.encode())
    assert parse(f'{STATION}[logger]\nprotocol = "Lines"\n'.encode() + "# estação".encode("cp1252")) == plain
    assert parse(unicodedata.normalize("NFD", STATION).encode()).station == plain.station


def test_as_pasted_from_a_page():
    assert parse(STATION.replace(" = ", "\xa0= ").replace("-2.5", '"-2.5"').encode()) == parse(STATION.encode())


def test_where_it_is_found_and_what_the_environment_adds(tmp_path, monkeypatch):
    for name in ("station", "named", "given"):
        (tmp_path / f"{name}.toml").write_text(
            STATION + f'data_dir = "{name}"\n[mqtt]\nusername = "u"', encoding="utf-8"
        )
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HELIOGATE_CONFIG", raising=False)
    assert load(None).data_dir == tmp_path / "station"
    monkeypatch.chdir(tmp_path.parent)
    monkeypatch.setenv("HELIOGATE_CONFIG", str(tmp_path / "named.toml"))
    monkeypatch.setenv("HELIOGATE_MQTT_PASSWORD", "secret")
    assert load(None).data_dir == tmp_path / "named"
    assert load(tmp_path / "given.toml").data_dir == tmp_path / "given"
    assert (load(None).mqtt.username, load(None).mqtt.password) == ("u", "secret")


def test_the_documented_example_is_valid():
    assert setup_of(re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]).site.latitude_deg == -22.85


def test_every_key_is_documented():
    keys = {field.encode_name for section in schema.Section.__subclasses__() for field in structs.fields(section)}
    assert {key for key in keys if not re.search(rf"[`\[]{key}[`\]]", PAGE)} == set()


VALUES = ["1", "-1e400", "nan", '""', '"x"', "true", "[]", "[1]", "[[1]]", "{}", "{ column = 1 }", "[{}]", "2020-01-01"]


@given(st.data())
def test_any_value_for_any_key_is_taken_or_explained(data):
    section = data.draw(st.sampled_from(schema.Section.__subclasses__()))
    key = data.draw(st.sampled_from(structs.fields(section))).encode_name
    value = data.draw(st.sampled_from(VALUES))
    others = "\n".join(line for line in STATION.split("\n") if not line.startswith(key))
    heading = "" if section is schema.Station else f"[{section.__name__.lower()}]\n"
    text = f"{key} = {value}" if section is schema.Document else f"{others}{heading}{key} = {value}"
    try:
        outcome = setup_of(text).site.geometry
    except Failure as error:
        outcome = str(error)
    assert outcome
    assert "`$" not in outcome  # the validator's own wording never shows
