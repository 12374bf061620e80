"""Work on measured parts: trimming each board's resistors, and sorting a tray into sets."""
