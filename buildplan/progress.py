"""How long work tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with what is being done and the share of that step which is finished."""


def quiet(step: str, share: float) -> None:
    """The progress report that shows nothing."""
