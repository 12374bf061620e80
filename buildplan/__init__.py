"""Real parts, build sheets and yield for wide-band 90° phase-splitting networks."""
