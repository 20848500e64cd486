"""The manual's Python: its examples run, and the names that it promises are public."""

import doctest
import re
from pathlib import Path

import pytest

from station import PUBLIC, calibration
from station.models import angstrom


def page(name):
    return next(Path(__file__).parents[2].glob(f"docs/*/{name}")).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["equations.md", "calibration-models.md"])
def test_the_example_prints_what_the_page_shows(name):
    example = doctest.DocTestParser().get_doctest(page(name).replace("```", ""), {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_the_example_of_reading_a_file_gives_records_and_skipped_lines(tmp_path, monkeypatch, capsys):
    (tmp_path / "Min5.dat").write_text("timestamp,ghi_w_m2\n2024-06-01 12:05,812.5\n2024-06-31 12:10,815\n")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page("files.md"), re.DOTALL)[1], {})
    printed = capsys.readouterr().out
    assert re.search(r"^\('ghi_w_m2',\) .* \[\[812.5\]\]$", printed, re.MULTILINE)
    assert re.search(r"^3 ", printed, re.MULTILINE)


def test_every_name_that_the_manual_offers_is_public():
    rows = re.findall(r"^\| `(station\.[\w.]+)` \| (.*)", page("equations.md"), re.MULTILINE)
    offered = [(module, name) for module, cell in rows for name in re.findall(r"`(\w+)`", cell)]
    assert offered
    assert [(module, name) for module, name in offered if name not in PUBLIC[module]] == []


@pytest.mark.parametrize(
    ("name", "models"), [("equations.md", angstrom.PRESETS), ("calibration-models.md", calibration.MODELS)]
)
def test_every_model_is_described(name, models):
    assert [model for model in models if f"| `{model}` |" not in page(name)] == []
