"""Exit codes."""

DONE = 0
BAD_INPUT = 2
LIMIT_NOT_MET = 3
INTERRUPTED = 130


def leave(meets: bool) -> None:
    """End the command with the code for a missed limit, unless every limit is met."""
    if not meets:
        raise SystemExit(LIMIT_NOT_MET)
