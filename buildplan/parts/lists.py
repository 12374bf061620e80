"""A spec's stock lists, each read once for as long as its file stays the same."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

from buildplan.parts.stock import Stock, read_stock
from buildplan.spec.settings import Spec


class ListFile(NamedTuple):
    path: str
    version: tuple[int, int] | None  # so that a list that has changed is read again
    columns: tuple[tuple[str, str], ...]


def lists_of(spec: Spec) -> list[Stock]:
    return [read_once(file) for file in files_of(spec)]


def files_of(spec: Spec) -> tuple[ListFile, ...]:
    files = {}
    for path in spec.production.stock_files:
        status = os.stat(path) if os.path.isfile(path) else None
        version = status and (status.st_mtime_ns, status.st_size)
        files[os.path.realpath(path)] = ListFile(
            path, version, tuple((spec.production.columns or {}).items())
        )
    return tuple(files.values())


@lru_cache(maxsize=128)
def read_once(file: ListFile) -> Stock:
    with collector_paused():
        return read_stock(file.path, dict(file.columns))


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows form no cycles, and looking for some again and again takes a good share of a long list's time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
