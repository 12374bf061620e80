"""What each approximation hands back."""

from dataclasses import dataclass, field

from buildplan.ideal.deviation import Deviation
from buildplan.model.ideal import ComplexPair


@dataclass(frozen=True, kw_only=True)
class Shape:
    """A network's poles and the landmarks of its error curve, in hertz."""

    poles: dict[str, tuple[float, ...]]
    pairs: dict[str, tuple[ComplexPair, ...]] = field(default_factory=lambda: {"a": (), "b": ()})
    error_free: tuple[float, ...]
    extremes: tuple[tuple[float, Deviation], ...]  # band edges included
    warnings: tuple[str, ...] = ()

    @property
    def order(self) -> int:
        return sum(len(self.poles[path]) + 2 * len(self.pairs[path]) for path in "ab")

    @property
    def worst(self) -> tuple[float, Deviation]:
        return max(self.extremes, key=lambda extreme: extreme[1].log_tan)
