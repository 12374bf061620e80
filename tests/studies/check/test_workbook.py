import io

import openpyxl
import pytest

from buildplan.errors import InputError
from buildplan.output.workbook import render_workbook
from buildplan.studies.check import audit
from tests.studies.check.published import OPAMP, table
from tests.studies.check.test_layouts import BAND, error_of


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    file = tmp_path_factory.mktemp("audit") / "design.csv"
    file.write_text(table(*OPAMP["R2/T2"][2:4]))
    plan = audit(file, {"target": {"band": BAND, "max_error": 2}}, {"production.samples": 500})
    return plan, render_workbook(plan)


@pytest.fixture
def edited(written, tmp_path):
    def edited(changes, **overrides):
        book = openpyxl.load_workbook(io.BytesIO(written[1]))
        rows = {row[0].value: row for row in book["Build"].iter_rows()}
        headings = [cell.value for cell in rows["Ref"]]
        for (ref, heading), content in changes.items():
            rows[ref][headings.index(heading)].value = content
        book.save(tmp_path / "build.xlsx")
        return audit(tmp_path / "build.xlsx", None, overrides)

    return edited


def test_an_untouched_workbook_gives_its_plan(written, edited):
    plan = edited({})
    assert (plan.parts, plan.result, plan.yield_) == (written[0].parts, written[0].result, written[0].yield_)
    assert plan.suspects == ()


def test_a_fair_substitute_changes_the_figures_and_is_no_suspect(edited):
    plan = edited({("R4", "Value"): "220k + 13k", ("C2", "Tolerance"): "5%"}, **{"target.max_error": 3})
    expected = error_of([649e3 * 2.7e-9, 233e-6, 52.3e-6], [511e-6, 113e-6, 15e-6], BAND)
    assert plan.result.worst_error_deg == pytest.approx(expected, rel=1e-6)
    assert next(part.tolerance for part in plan.parts if part.ref == "C2") == 0.05
    assert len({part.ref for part in plan.parts}) == len(plan.parts)
    assert "from 232 kΩ to 220 kΩ in series with 13 kΩ" in plan.warnings[0]
    assert (plan.suspects, plan.spec.target.max_error) == ((), 3)


def test_a_mistyped_substitute_is_a_suspect(edited):
    (suspect,) = edited({("R4", "Value"): 23200}).suspects
    assert (suspect.ref, suspect.suggested) == ("R4", 232e3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({("R4", "Value"): None}, r"row \d+: the value of R4 is empty"),
        ({("R4", "Value"): "DNP"}, "a2.R cannot be left empty"),
        ({("R4", "Ref"): "R1"}, r"row \d+: R1 is already in row"),
        ({("R4", "Ref"): "R99"}, "no row for R4"),
        ({("C1", "Value"): 4.7}, r"row \d+: "),
    ],
)
def test_a_fault_is_refused(edited, changes, message):
    with pytest.raises(InputError, match=message):
        edited(changes)
