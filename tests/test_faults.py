"""Every command, given awkward consoles, paths and plans."""

import json
import shutil
from pathlib import Path

import pytest

from buildplan import read_plan
from tests.commands import QUICK, run

NAME = "Déphaseur Ω 移相器 #2"
FOLDER = "Größe 设计 (new)"
SMALL = f"--band 300 3k --order 2 --max-error 30 {QUICK}"
TABLES = {
    "stock ü.csv": "Type,Value,MPN\nresistor,4.7 kΩ,电阻-1\ncapacitor,0.01 µF,Ž2\nÖl,1,x\n",
    "design ü.csv": "path,R,C\na,13k,33n\nb,9.1k,6.8n\n",
    "boards ü.csv": "board,ref,value\n板 1,C1,33.1n\n板 1,C2,6.81n\n",
    "tray ü.csv": "id,value\nÄ1,33.1n\n电2,6.81n\n",
}
ON_A_PLAN = {
    "yield": "yield pack",
    "replan": "replan pack --without capacitor:33n",
    "trim": "trim pack 'boards ü.csv'",
    "kit": "kit pack 'tray ü.csv'",
}
LINES = {
    "design": f"design {SMALL} --topology lattice",
    "plan": f"plan {SMALL} --set 'name={NAME}' -o '{FOLDER}'",
    "compare": f"compare {SMALL} --orders 2 --set 'name={NAME}' -o '{FOLDER}'",
    "stock": "stock 'stock ü.csv'",
    "check": f"check pack/build.xlsx -o '{FOLDER}'",
    **{name: line if name == "yield" else f"{line} -o '{FOLDER}'" for name, line in ON_A_PLAN.items()},
}


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    for name, table in TABLES.items():
        (folder / name).write_text(table, encoding="utf-8")
    outcome = run(f"check {SMALL} --set 'name={NAME}' -o", folder / "pack", folder / "design ü.csv")
    assert outcome.code == 0, outcome.err
    return folder


@pytest.fixture(autouse=True)
def in_a_copy(prepared, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(prepared, tmp_path / FOLDER))


def edit_plan(change):
    file = Path("pack/plan.json")
    document = json.loads(file.read_text())
    change(document)
    file.write_text(json.dumps(document))


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
@pytest.mark.parametrize("command", LINES)
def test_a_console_that_is_not_utf_8_shows_every_sign(command, encoding):
    outcome = run(LINES[command], encoding=encoding)
    assert outcome.code == 0, outcome.err
    # Only the user's own Chinese letters have no spelling.
    own = ("phaseur", "(new)", "-1 ", "-1\n", "? 1", "?2")
    lines = outcome.out.splitlines(keepends=True)
    assert [line for line in lines if "?" in line and not any(word in line for word in own)] == []
    assert Path(FOLDER).is_dir() == (" -o " in LINES[command])


@pytest.mark.parametrize(
    ("command", "text"),
    [("plan", NAME), ("replan", NAME), ("stock", "电阻-1"), ("trim", "板 1"), ("kit", "电2")],
)
def test_json_keeps_the_users_text_on_any_console(command, text):
    document = run(f"{LINES[command]} --json", encoding="ascii").document
    assert text in json.dumps(document, ensure_ascii=False)


def assert_refused(line, cause):
    outcome = run(line)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err
    assert not Path(FOLDER).exists()


@pytest.mark.parametrize("command", ON_A_PLAN)
def test_a_plan_that_is_cut_short(command):
    file = Path("pack/plan.json")
    file.write_bytes(file.read_bytes()[:3000])
    assert_refused(LINES[command], "plan.json: the JSON is cut short")


@pytest.mark.parametrize("command", ON_A_PLAN)
def test_a_part_outside_the_circuit_is_not_passed_over(command):
    edit_plan(lambda plan: plan["parts"].append({**plan["parts"][0], "ref": "R99", "position": "a9.R"}))
    assert_refused(LINES[command], "R99 is at 'a9.R'")


@pytest.mark.parametrize("line", [f"compare {SMALL}", ON_A_PLAN["trim"], ON_A_PLAN["kit"]])
def test_no_other_workbook_replaces_that_of_a_pack(line):
    before = Path("pack/build.xlsx").read_bytes()
    assert_refused(f"{line} -o pack/build.xlsx", "a pack's own workbook")
    assert Path("pack/build.xlsx").read_bytes() == before


def test_a_limit_finer_than_the_arithmetic():
    assert_refused(f"{LINES['kit']} --max-error 1e-300", "target.max_error")
    assert run(f"{LINES['kit']} --max-error 2e-13").code == 3


def test_a_drift_that_would_make_a_value_negative():
    hot = "--set resistors.tempco=-5000 --set production.temperature=[0,300]"
    assert_refused(f"{LINES['plan']} {hot}", "resistors.tempco: a value would drift by 13")


@pytest.mark.parametrize(
    "odd",
    [
        "--band 1 10 --set circuit.impedance=0.001",  # gain resistors under an ohm
        "--band 9G 10G --angle 0.0001 --set circuit.impedance=1G",  # capacitors below any stated range
        "--set circuit.eta=1000",  # a gain, not a loss
    ],
)
def test_a_plan_opens_although_its_defaults_could_not_be_stated(odd):
    assert run(f"plan {SMALL} --topology lattice --set inductors.q=ideal {odd} -o odd").code in (0, 3)
    assert read_plan("odd").spec.circuit.topology == "lattice"


def test_a_plan_that_has_lost_a_range():
    edit_plan(lambda plan: plan["spec"]["resistors"].pop("range"))
    assert_refused(LINES["replan"], "resistors.range is missing")
    assert run(f"{LINES['replan']} --set resistors.range=[1e3,1e5]").code == 0
