"""Results kept for the process. Remedies plan the same circuit again under other limits and tolerances."""

from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")

_MOST = 32
_memories: list[dict] = []


class Memory(Generic[T]):
    """The last few results, by a key that holds all that they depend on."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, T] = {}
        _memories.append(self._kept)

    def recall(self, key: Hashable) -> T | None:
        return self._kept.get(key)

    def keep(self, key: Hashable, result: T) -> None:
        if len(self._kept) >= _MOST:
            del self._kept[next(iter(self._kept))]
        self._kept[key] = result


def forget() -> None:
    for kept in _memories:
        kept.clear()
