"""The search against the best plans known, rounding, two general solvers and published designs.

Writes reports/search.md, and beside it the results from which a later, partial run goes on.
"""

import argparse
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from benchmarks.processes import REPORTS, machine, run_module
from benchmarks.search_cases import Case, load_cases
from benchmarks.search_report import CPSAT_SECONDS, EVOLUTION_SECONDS, TIME_FACTOR, TIMING_NOISE, report

_ONE_CORE = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}

Results = dict[str, Any]  # of one case, by entrant


def _enter(case: Case, entrant: str, seconds: float = 0.0) -> dict[str, Any]:
    finished = run_module("benchmarks.search_entrant", [case.key, entrant, str(seconds)], _ONE_CORE)
    return json.loads(finished.printed) | {"megabytes": finished.megabytes}


def _run(case: Case, kept: Results) -> Results:
    """Ours, and each solver unless `kept` has its result from as much time as is now its due."""
    results = {"spec": case.spec, "ours": _enter(case, "ours")}
    least, most = EVOLUTION_SECONDS
    due = {
        "evolution": min(max(TIME_FACTOR * results["ours"]["seconds"], least), most),
        "cpsat": CPSAT_SECONDS,
    }
    for solver, seconds in due.items() if case.solvers else ():
        is_kept = solver in kept and kept[solver]["given"] >= (1 - TIMING_NOISE) * seconds
        results[solver] = kept[solver] if is_kept else _enter(case, solver, seconds)
    return results


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.search", description=__doc__)
    parser.add_argument("only", nargs="*", help="run only the cases whose 'group: name' holds any of these")
    parser.add_argument(
        "--ours", action="store_true", help="keep the solvers' results unless our time has grown"
    )
    parser.add_argument("--jobs", type=int, default=min(os.cpu_count() or 1, 2), help="cases at a time")
    parser.add_argument("--folder", type=Path, default=REPORTS, help="where the report and the results go")
    return parser.parse_args()


def main() -> None:
    arguments, cases = _arguments(), load_cases()
    words = [word.lower() for word in arguments.only] or [""]
    chosen = [case for key, case in cases.items() if any(word in key.lower() for word in words)]
    if not chosen:
        sys.exit("No case matches. The cases are:\n" + "\n".join(cases))
    arguments.folder.mkdir(parents=True, exist_ok=True)
    store = arguments.folder / "search-results.json"
    earlier = json.loads(store.read_text(encoding="utf-8")) if store.exists() else {}
    results = {
        key: found for key, found in earlier.items() if key in cases and found["spec"] == cases[key].spec
    }
    hardware = machine("numpy", "numba", "scipy", "ortools")
    # The long ones go first, so that no core is left idle at the end.
    chosen.sort(key=lambda case: "inductors" not in case.spec and case.spec["target"]["order"] < 16)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        runs = {
            pool.submit(_run, case, results.get(case.key, {}) if arguments.ours else {}): case
            for case in chosen
        }
        for done, run in enumerate(as_completed(runs), 1):
            key = runs[run].key
            if run.exception():
                results.pop(key, None)  # the report then names it as not run
            else:
                results[key] = run.result()
            print(f"{done} of {len(runs)}: {key}", run.exception() or "", file=sys.stderr, flush=True)
            store.write_text(json.dumps(results, indent=1, sort_keys=True) + "\n", encoding="utf-8")
            (arguments.folder / "search.md").write_text(report(cases, results, hardware), encoding="utf-8")
    sys.exit(any(run.exception() for run in runs))


if __name__ == "__main__":
    main()
