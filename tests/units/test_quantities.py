import pytest

from buildplan.errors import InputError
from buildplan.units import format_quantity, format_share, parse_quantity, parse_share


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        *[(text, "Hz", 3400) for text in ("3.4kHz", "3k4", "3,4 kHz", "3400", 3400, "3.4 KHZ")],
        ("10M", "Hz", 1e7),
        ("10 mHz", "Hz", 0.01),
        ("100 pF", "F", 1e-10),
        ("0", "F", 0),
        ("4k7", "Ω", 4700),
        ("40 dB", "dB", 40),
        ("1.5 deg", "°", 1.5),
        ("\u221240 °C", "°C", -40),
        ("-200 ppm/°C", "ppm/K", -200),
        ("250 ms", "s", 0.25),
        ("2 min", "s", 120),
        ("100k", "", 1e5),
    ],
)
def test_quantities(text, unit, value):
    assert parse_quantity(text, unit) == value
    assert parse_quantity(format_quantity(value, unit), unit) == value


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        *[
            (text, "Hz")
            for text in ("3 kΩ", "10mhz", "10m", "3,000", "nan", float("nan"), float("inf"), True, "")
        ],
        ("10 uH", "F"),
        ("1k 1%", "Ω"),
        ("--1k", "Ω"),
        ("4k dB", "dB"),
        ("70 °F", "°C"),
    ],
)
def test_what_is_no_such_quantity_is_refused(text, unit):
    with pytest.raises(InputError):
        parse_quantity(text, unit)


def test_shares():
    assert {parse_share(text) for text in ("0.1%", "0,1 %", "±0.1%", 0.001, "0.001", "1000 ppm")} == {0.001}
    assert [format_share(share) for share in (0.001, 0.07, 1)] == ["0.1%", "7%", "100%"]


@pytest.mark.parametrize("text", [5, "5", "-1%", "101%", "1k", True, float("nan")])
def test_what_is_no_share_is_refused(text):
    with pytest.raises(InputError):
        parse_share(text)
