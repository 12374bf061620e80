"""reports/search.md. Every verdict in it is worked out from the results."""

from collections.abc import Iterator, Mapping
from typing import Any

from benchmarks.processes import markdown_table
from benchmarks.search_cases import Case

TIME_FACTOR = 10
EVOLUTION_SECONDS = (2.0, 120.0)  # the least and the most that it is given
CPSAT_SECONDS = 10.0
TIMING_NOISE = 0.1
_TIE, _THRIFT = 1.001, 1.01

_PEERS = {
    "rounding": "Rounding",
    "evolution": "Differential evolution",
    "cpsat": "CP-SAT",
    "published": "Published",
}

_METHOD = f"""\
## Method

`python -m benchmarks.search` makes this page. Words after it pick cases, and `--ours` runs only buildplan
again, unless its time has grown by over {TIMING_NOISE:.0%}. The cases are in `benchmarks/search_cases.toml`.

- Every entrant's parts are scored by buildplan's evaluator over the continuous band, and held to the same
  series, ranges, cap on pairs and limits on loss and return loss. † marks a board that breaks a limit; it is
  behind any that does not. Scores within {_TIE - 1:.1%} tie.
- Each runs in a fresh process on one core. Seconds are the processor time of the search alone, after the
  imports and with the compiled code loaded; [whole-command.md](whole-command.md) has the rest. MB is the
  process's peak memory.
- **Ideal** is the error with exact, lossless parts. It bounds an op-amp chain from below, but not a lossy
  circuit.
- **Best known** is the lowest score that long searches have found with real parts. **Gap** is ours over it.
- **Rounding** takes the nearest part to each ideal value, or the nearest RC product where only that counts.
- **Differential evolution** is scipy's, with its default strategy and population. It gets {TIME_FACTOR} times
  our time, though at least {EVOLUTION_SECONDS[0]:g} s and at most {EVOLUTION_SECONDS[1]:g} s. It scores a
  whole population at once with our compiled solver, starts from the ideal values, searches RC products where
  it can, and restarts with other bounds whenever it converges.
- **CP-SAT** gets {CPSAT_SECONDS:g} s, a hint of the rounded design, and the nearest values of each
  variable to choose among, with their effects added. That is exact for op-amp chains and an approximation
  for the rest, so all its solutions are scored and the best kept.
- In an RC section the solvers pair only the resistor. buildplan drops a pair whose removal costs under 1%;
  the solvers keep theirs.
"""

Results = Mapping[str, Any]  # of one case, by entrant


def report(cases: Mapping[str, Case], results: Mapping[str, Results], hardware: str) -> str:
    done = [(case, results[key]) for key, case in cases.items() if key in results]
    blocks = ["# The search against its peers", *_verdict(done)]
    if missing := [key for key in cases if key not in results]:
        blocks.append(f"**{len(missing)} of the {len(cases)} cases were not run**, such as {missing[0]}.")
    blocks.append(f"Scores are in degrees, and lower is better. Measured on: {hardware}")
    for group in dict.fromkeys(case.group for case, _ in done):
        rows = [_row(case, found) for case, found in done if case.group == group]
        header = [name for name in rows[0] if any(row[name] for row in rows)]
        blocks += [f"## {group}", markdown_table(header, [[row[name] for name in header] for row in rows])]
    if designs := [case.published for case, _ in done if case.published]:
        sources = dict.fromkeys(f"- [{design['title']}]({design['source']})" for design in designs)
        blocks += [
            "Each is compared on its own series and ranges of values. The sources:",
            "\n".join(sources),
        ]
    return "\n\n".join([*blocks, _METHOD])


def peers_ahead(found: Results) -> list[str]:
    ours, peers = found["ours"], _peers(found)
    return [
        name
        for name, peer in peers.items()
        if peer["score"] is not None
        and (not peer["within_limits"], peer["score"] * _TIE) < (not ours["within_limits"], ours["score"])
    ]


def _peers(found: Results) -> dict[str, Any]:
    entrants = {**found["ours"], **found}  # those that take no search are scored in our process
    return {name: entrants[name] for name in _PEERS if name in entrants}


def _verdict(done: list[tuple[Case, Results]]) -> Iterator[str]:
    ahead = [_lead(case, found, name) for case, found in done for name in peers_ahead(found)]
    if ahead:
        yield from ("**A peer is ahead of buildplan here:**", "\n".join(ahead))
    else:
        yield f"**No peer is ahead of buildplan on any of these {len(done)} cases.**"
    gaps = [found["ours"]["score"] / case.best_known for case, found in done if case.best_known]
    if gaps:
        better, worse = sum(gap * _TIE < 1 for gap in gaps), sum(gap > _TIE for gap in gaps)
        yield (
            f"Against the best known it is better on {better}, level on {len(gaps) - better - worse} "
            f"and worse on {worse}{f', by at most {max(gaps) - 1:.1%}' if worse else ''}."
        )
    faults = {
        "Its board breaks a limit on": lambda case, ours: not ours["within_limits"],
        "The time limit cut it short on": lambda case, ours: ours["cut_short"],
        "It gave no proof on": lambda case, ours: _asks_proof(case) and not ours["proved"],
    }
    for words, applies in faults.items():
        if keys := [case.key for case, found in done if applies(case, found["ours"])]:
            yield f"{words}: {'; '.join(keys)}."


def _lead(case: Case, found: Results, name: str) -> str:
    ours, peer = found["ours"], _peers(found)[name]
    line = f"- {case.key}. {_PEERS[name]}: {_score(peer)}, against our {_score(ours)}."
    if peer["pairs"] > ours["pairs"] and ours["score"] <= _THRIFT * peer["score"]:
        line += f" It uses {peer['pairs']} pairs to our {ours['pairs']}; ours must each gain 1%."
    return line


def _asks_proof(case: Case) -> bool:
    return bool(case.spec.get("search", {}).get("prove"))


def _row(case: Case, found: Results) -> dict[str, str]:
    ours, peers, ahead = found["ours"], _peers(found), peers_ahead(found)
    row = {
        "Case": case.name,
        "Ideal": f"{ours['ideal']:.4g}",
        "Best known": f"{case.best_known:.4g}" if case.best_known else "",
        "buildplan": _score(ours),
        "Gap": f"{ours['score'] / case.best_known - 1:+z.1%}" if case.best_known else "",
        "Pairs": str(ours["pairs"] or ""),
        "Lower bound": f"{ours['lower_bound']:.4g}" if _asks_proof(case) else "",
        "Proved": ("yes" if ours["proved"] else "no") if _asks_proof(case) else "",
        "Seconds": f"{ours['seconds']:.2f}",
        "MB": f"{ours['megabytes']:.0f}",
    }
    for name, title in _PEERS.items():
        peer = peers.get(name)
        cell = "" if peer is None else f"**{_score(peer)}**" if name in ahead else _score(peer)
        used = f" ({peer['seconds']:.0f} s, {peer['megabytes']:.0f} MB)" if peer and "seconds" in peer else ""
        row[title] = cell + used
    return row


def _score(entrant: Mapping[str, Any]) -> str:
    if entrant["score"] is None:
        return "none found"
    return f"{entrant['score']:.4g}{'' if entrant['within_limits'] else '†'}"
