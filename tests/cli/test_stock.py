import json

import pytest

from buildplan.cli import main


@pytest.fixture
def stock(tmp_path, capsys):
    path = tmp_path / "drawer.csv"
    path.write_text("Type,Soll,Tolerance,Quantity,Price,MPN\nR,4k7,1%,20,0.02,007\nC,100,,,,\n")

    def run(*arguments):
        with pytest.raises(SystemExit) as exit:
            main(["stock", str(path), *arguments])
        return exit.value.code, *capsys.readouterr()

    return run


def test_json(stock):
    code, out, _ = stock("--column", "value=Soll", "--json")
    document = json.loads(out)
    part = {
        "row": 2,
        "kind": "resistor",
        "value": 4700,
        "tolerance": 0.01,
        "dielectric": None,
        "package": None,
    }
    part |= {"quantity": 20, "price": 0.02, "mpn": "007", "sku": None}
    assert code == 0
    assert [{name: found[name] for name in part} for found in document["parts"]] == [part]
    assert [(row["row"], "no unit" in row["reason"]) for row in document["skipped"]] == [(3, True)]


def test_text(stock):
    _, out, _ = stock("--column", "value=Soll")
    assert "1 resistor, 0 capacitors, 0 inductors; 1 row skipped" in out
    assert "4.7 kΩ" in out
    assert 'Row 3: "100" is ambiguous' in out


@pytest.mark.parametrize("arguments", [(), ("--column", "value")])
def test_a_failed_guess_names_the_cure(stock, arguments):
    code, out, error = stock(*arguments)
    assert (code, out) == (2, "")
    assert "--column value=" in error
