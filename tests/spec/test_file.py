import pytest

from buildplan.errors import InputError
from buildplan.spec.load import load_spec

SPEC = 'name = "Mélangeur"\n[target]\nband = [300, "3k"]\n[capacitors]\nrange = ["1n", "1µF"]\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_spec_reads_alike_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "spec.toml").write_bytes(SPEC.replace("\n", newline).encode(encoding))
    spec = load_spec(tmp_path / "spec.toml")
    assert (spec.name, spec.capacitors.range) == ("Mélangeur", (1e-9, 1e-6))


BAD_FILES = {
    "target.band: the band is missing": "",
    "cut short": '[target]\nband = [300, "3k"',
    "quotes round text and units": "[target]\nband = [300, 3k]\n",
    "looks like JSON": '{"format": 1}',
    "straight quotes": "name = “A”\n",
    "single quotes": 'stock = "C:\\parts\\stock.csv"\n',
    "each key once": "[target]\n[target]\n",
    "Did you mean target.band": "[targets]\nband = [1, 2]\n",
    "not a text file": "PK\x03\x04\0\0",
    "1 MB at most": "#" * 1_000_001,
    "nested too deeply": "name = " + "[" * 5000,
    "key is nested": "a" + ".a" * 100_000 + " = 1",
    "a key is nested": "[a" + ".a" * 100_000 + "]",
    "too long": "name = " + "9" * 5000,
}


@pytest.mark.parametrize("cure", BAD_FILES)
def test_a_bad_file_is_named_with_the_cure(tmp_path, cure):
    (tmp_path / "spec.toml").write_text(BAD_FILES[cure], encoding="utf-8")
    with pytest.raises(InputError, match=rf"(?s)spec\.toml: .*{cure}"):
        load_spec(tmp_path / "spec.toml")


@pytest.mark.parametrize(("name", "cause"), [("absent.toml", "no such file"), ("", "cannot be read")])
def test_a_path_that_is_no_file(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        load_spec(tmp_path / name)


@pytest.mark.parametrize("written", ["parts/stock.csv", r"parts\stock.csv"])
def test_stock_is_relative_to_the_spec_but_a_flag_to_the_working_directory(tmp_path, monkeypatch, written):
    stock = tmp_path / "job" / "parts" / "stock.csv"
    stock.parent.mkdir(parents=True)
    stock.touch()
    (tmp_path / "job" / "spec.toml").write_text(
        f"{SPEC}[production]\nstock = '{written}'\n", encoding="utf-8"
    )
    monkeypatch.chdir(tmp_path)
    assert load_spec("job/spec.toml").production.stock == str(stock)
    assert load_spec("job/spec.toml", {"production.stock": "x.csv"}).production.stock == str(
        tmp_path / "x.csv"
    )
