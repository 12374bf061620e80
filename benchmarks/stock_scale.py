"""Time and memory of a whole plan against the length of the stock list.

python -m benchmarks.stock_scale > reports/stock-scale.md
"""

import csv
import json
import os
import random
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from buildplan.parts.eseries import series_values
from buildplan.units import format_value

_ROWS = (25_000, 50_000, 100_000, 200_000)
_PLAN = ("--band", "300", "3k", "--order", "6", "--suppression", "38", "--quantity", "200")
_HEADER = ("MPN", "Description", "Value", "Tolerance", "Package", "Quantity", "Price")
_ODD_SHARE = 0.05  # of the rows hold a value outside every series

_REPORT = """\
# Planning from a long stock list

Made by `python -m benchmarks.stock_scale > reports/stock-scale.md`, on one core, in processor time.

Each list is a made-up catalogue in CSV: 60% resistors, 30% capacitors and 10% coils, in several tolerances,
dielectrics and packages, with a part number, a price and a count on every row. One row in twenty has a value
outside every series. Every list can meet the limit, so no run spends time on remedies. The time and the peak
memory are those of one whole process, from its start to the written pack:
`buildplan plan {flags} --stock LIST`.

| Rows | Distinct values | Seconds | MB | Yield |
| --- | --- | --- | --- | --- |
{rows}

Each further 10,000 rows take {slope:.2f} s. The aim for 200,000 rows is about 15 s and under 1 GB.
"""


def _catalogue(count: int) -> Iterator[tuple[object, ...]]:
    draw = random.Random(count)
    values = {
        "resistor": series_values("E192", 1, 10e6),
        "capacitor": series_values("E24", 1e-12, 100e-6),
        "inductor": series_values("E12", 1e-9, 1e-2),
    }
    tolerances = {"resistor": (0.1, 0.5, 1, 1, 5), "capacitor": (1, 2, 5, 10, 20), "inductor": (2, 5, 10, 20)}
    for number in range(count):
        kind = draw.choices(list(values), (6, 3, 1))[0]
        value = draw.choice(values[kind])
        if draw.random() < _ODD_SHARE:
            value = float(f"{value * draw.uniform(1, 1.2):.4g}")
        written, tolerance = format_value(value, kind, ascii=True), f"{draw.choice(tolerances[kind])}%"
        package = draw.choice(("0402", "0603", "0805", "1206"))
        dielectric = draw.choice(("C0G", "X7R", "X5R") if value < 1e-7 else ("X7R", "X5R"))
        words = {"resistor": "RES", "capacitor": f"CAP CER {dielectric}", "inductor": "FIXED IND"}[kind]
        pieces, price = int(10 ** draw.uniform(0, 5)), round(10 ** draw.uniform(-3, 0), 4)
        yield (
            f"DEMO-{number:06}",
            f"{words} {written} {tolerance} {package}",
            written,
            tolerance,
            package,
            pieces,
            price,
        )


def _measure(count: int, folder: Path) -> tuple[int, float, float, float]:
    """Distinct values, seconds, megabytes and yield."""
    stock, pack, values = folder / "stock.csv", folder / f"pack-{count}", set()
    with stock.open("w", newline="", encoding="ascii") as file:
        writer = csv.writer(file)
        writer.writerow(_HEADER)
        for row in _catalogue(count):
            writer.writerow(row)
            values.add(row[2])
    command = [sys.executable, "-m", "buildplan", "plan", *_PLAN, "--stock", str(stock), "-o", str(pack)]
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    ) as run:
        _, _, usage = os.wait4(run.pid, 0)
    plan = json.loads((pack / "plan.json").read_text(encoding="utf-8"))
    return len(values), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, plan["yield"]["estimate"]


def main() -> None:
    with TemporaryDirectory() as folder:
        _measure(2000, Path(folder))  # so that no measured run compiles a kernel
        results = {count: _measure(count, Path(folder)) for count in _ROWS}
    rows = (
        f"| {count:,} | {values:,} | {seconds:.1f} | {megabytes:.0f} | {share:.1%} |"
        for count, (values, seconds, megabytes, share) in results.items()
    )
    slope = (results[_ROWS[-1]][1] - results[_ROWS[0]][1]) / (_ROWS[-1] - _ROWS[0]) * 10_000
    print(_REPORT.format(flags=" ".join(_PLAN), rows="\n".join(rows), slope=slope), end="")


if __name__ == "__main__":
    main()
