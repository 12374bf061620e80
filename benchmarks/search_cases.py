"""The cases of the search benchmark."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple


class Case(NamedTuple):
    group: str
    name: str
    spec: dict[str, Any]
    best_known: float | None = None
    published: dict[str, Any] | None = None
    solvers: bool = True  # false where they have nothing to choose, or another case has the same choices

    @property
    def key(self) -> str:
        return f"{self.group}: {self.name}"


def load_cases() -> dict[str, Case]:
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))["case"]
    return {case.key: case for case in (Case(**entry) for entry in listed)}
