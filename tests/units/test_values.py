import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from buildplan.errors import InputError
from buildplan.units import format_value, parse_value

R, C, L = "resistor", "capacitor", "inductor"

READ = {
    R: {
        6800: [
            "6k8",
            "6K8",
            "6K80",
            "6,8k",
            "6.8 kΩ",
            "6.8\u2009k\u2126",
            "6.8K OHMS",
            "6.8 k Ohm",
            "6.8e3",
            6800,
            "6 800",
            "6'800",
            "6,800.0",
            "6.800,0",
            "6k8 1%",
            "6k8F",
            "6.8k/0.25W",
            "6k8_0603",
            "6,8 кОм",
            "６.８k",
            "6.8 kiloohm",
            "6800R",
            "6800E",
            "6800 1%",
            "6.8k ±0.1% 25ppm",
            "6.8k 1/4W",
            "6.8k-1%",
            "6,8E+03",
        ],
        0.33: ["R33", "0R33", "330m", "330 mΩ", "330 milliohm", ".33", "0,330"],
        3.3e6: ["3M3", "3.3M", "3.3meg", "3.3MOHMS", "3,300,000", "3.300.000"],
    },
    C: {
        2.2e-8: [
            "22n",
            "22NF",
            "0,022µF",
            ".022μF",
            "22000 pF",
            "22 000 pF",
            "223J",
            "2A223K",
            "22nJ",
            "22n0",
            "0.022 MFD",
            "22nF, 63V, C0G, 2%",
            "22n/100V",
            "22 нФ",
            "2.2e-8",
            2.2e-8,
            "22nF 6V3",
            "22nF X7R 0805",
        ],
        1.5e-12: ["1p5", "1P5F", "1.5pF ±0.25pF"],
        470.0: ["470F"],
        1e-3: ["1mF"],
    },
    L: {1.5e-3: ["1m5", "1,5mH", "1.5MH", "1500 uH", 0.0015], 6.8e-8: ["68n", "68NH", "68nH 300mA 0.5Ω"]},
}
REFUSED = {
    R: {
        "ambiguous": ["2,200", "2,200k", "4E7"],
        "package": ["0805", "0603 1%", "R0603", "R1206", "+0603", "0603K"],
        "capacitance": ["47nF"],
        "negative": ["-1k", "\u22121k"],
        "zero": ["0", "0R0", 0],
        "formula": ["=2*B4"],
        "range": ["1-10k"],
        "more than one": [
            "1k 2k2",
            "1k+470",
            "1k || 1k",
            "R2-R9",
            "R2, R3",
            "1k x4",
            "1k/2k",
            "1k-10k",
            "1k 5",
        ],
        "no resistance": [
            "2k2k",
            "DNP",
            "inf",
            "nan",
            "10 V",
            "1/4W",
            "5%",
            "4. Jul",
            "10²",
            "2 x 1k",
            "1k2.5",
        ],
        "not a number": [True, None, [1], "1.2.3"],
        "empty": ["", "  "],
        "beyond": ["1e99"],
        "too": ["1e999", "9" * 5000, 10**400],
    },
    C: {
        "ambiguous": ["47", 47, "0.1", "104", "103F", "10MF"],
        "no capacitance": ["1N4007", "2N2222", "1N914", "16V", "100K", "U1"],
        "range": ["3-30pF"],
        "more than one": ["1nF;2nF"],
    },
    L: {"resistance": ["120R@100MHz", "4R7"], "no inductance": ["10M", "10MHz", "100mA"]},
}


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [(kind, text, value) for kind in READ for value, texts in READ[kind].items() for text in texts],
)
def test_spellings(kind, text, value):
    assert parse_value(text, kind) == value


@pytest.mark.parametrize(("kind", "reason"), [(kind, reason) for kind in REFUSED for reason in REFUSED[kind]])
def test_refusals_give_their_reason(kind, reason):
    for text in REFUSED[kind][reason]:
        with pytest.raises(InputError, match=reason):
            parse_value(text, kind)


def test_a_given_unit_scales_only_bare_numbers():
    assert parse_value("4.7", C, unit="nF") == 4.7e-9
    assert parse_value("4.7pF", C, unit="nF") == 4.7e-12
    assert [parse_value("47", kind, unit="Ω, pF, µH") for kind in (R, C, L)] == [47, 47e-12, 47e-6]
    with pytest.raises(InputError, match="not a unit of resistance"):
        parse_value("4.7", R, unit="nF")


def test_a_known_decimal_mark_settles_the_doubtful_form():
    assert [parse_value("2,200", R, decimal=mark) for mark in ",."] == [2.2, 2200]
    assert [parse_value("2.200", R, decimal=mark) for mark in ",."] == [2200, 2.2]
    assert parse_value("2.2", R, decimal=",") == 2.2


def test_printing():
    cases = [(4700, R), (0.47, R), (999_999.9, R), (1e-7, C), (5e-13, C), (2.2e-6, L)]
    assert [format_value(*case) for case in cases] == [
        "4.7 kΩ",
        "0.47 Ω",
        "1 MΩ",
        "100 nF",
        "0.5 pF",
        "2.2 µH",
    ]
    assert [format_value(*case, ascii=True) for case in cases] == [
        "4.7k",
        "0.47",
        "1M",
        "100nF",
        "0.5pF",
        "2.2uH",
    ]


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    st.sampled_from([(R, -4, 11), (C, -14, 3), (L, -11, 3)]),
    st.floats(0, 1),
    st.booleans(),
    st.integers(3, 6),
)
def test_a_printed_value_parses_back(span, place, ascii, digits):
    kind, low, high = span
    value = float(f"{10 ** (low + place * (high - low)):.{digits - 1}e}")
    assert parse_value(format_value(value, kind, ascii), kind) == value


def test_whole_farads_that_look_like_a_marking_code_parse_back():
    assert parse_value(format_value(103, C, ascii=True), C) == 103


@settings(derandomize=True, max_examples=500, deadline=None, database=None)
@given(st.text("0123456789.,' kKmMRnNpuµΩFHEe-+%/±xJ", max_size=9), st.sampled_from([R, C, L]))
def test_any_text_gives_a_real_value_or_a_refusal(text, kind):
    try:
        value = parse_value(text, kind)
    except InputError:
        return
    assert 0 < value < math.inf
