import re
from pathlib import Path

import pytest

from buildplan.spec.keys import KEYS, SECTIONS
from buildplan.spec.load import load_spec

ROOT = Path(__file__).parents[2]


def test_the_manual_lists_exactly_the_known_keys():
    listed = set()
    for part in (ROOT / "docs" / "spec.md").read_text(encoding="utf-8").split("\n### ")[1:]:
        sections = [f"{name}." for name in SECTIONS if f"[{name}]" in part.partition("\n")[0]] or [""]
        listed |= {section + name for section in sections for name in re.findall(r"^\| `(\w+)`", part, re.M)}
    assert listed == set(KEYS)


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.name)
def test_each_example_is_a_valid_spec(example):
    assert "target.band" in load_spec(example).stated
