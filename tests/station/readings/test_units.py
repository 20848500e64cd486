import numpy as np
import pytest

from station.readings.units import UNITS, find_unit


@pytest.mark.parametrize(
    ("quantity", "spellings", "reading", "expected"),
    [
        ("radiation", ["W/m^2", "W/m²", "W m-2", "w/m2", "W.m⁻²", "Watts/meter^2"], 500, 500),
        ("radiation", ["kW/m^2"], 0.5, 500),
        ("radiation", ["Kj/m²", "KJ/m2"], 150, 500),
        ("radiation", ["MJ/m²", "MJ m-2"], 0.15, 500),
        ("radiation", ["Wh/m2"], 50, 600),
        ("radiation", ["J/cm2"], 15, 500),
        ("par", ["µmol/m²/s", "micromols/s/m^2", "umol m-2 s-1"], 457, 100),
        ("sunshine", ["s", "seconds"], 150, 0.5),
        ("sunshine", ["min", "Minutes"], 2.5, 0.5),
        ("sunshine", ["h", "hours"], 1 / 24, 0.5),
        ("temperature", ["°C", "Deg C", "degC", "ºC"], 20, 20),
        ("temperature", ["K"], 293.15, 20),
        ("temperature", ["Deg F"], 68, 20),
        ("voltage", ["Volts", "V"], 12.5, 12.5),
    ],
)
def test_spellings_and_conversions_over_five_minutes(quantity, spellings, reading, expected):
    for spelling in spellings:
        unit = UNITS[quantity][find_unit(quantity, spelling)]
        assert unit.convert(np.array(reading), np.array(300)) == pytest.approx(expected)


@pytest.mark.parametrize("spelling", ["", "Vx10^-5", "mW/m2", "lux", "min"])
def test_what_is_no_radiation_unit_is_not_guessed(spelling):
    assert find_unit("radiation", spelling) is None
