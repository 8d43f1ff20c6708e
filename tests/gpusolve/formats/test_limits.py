"""A file past a limit is refused before it is parsed. `bench.reading` times that with files of full size."""

import json

import pytest

import gpusolve
from gpusolve.formats.io import sources, survey
from gpusolve.model import limits
from tests import workbooks
from tests.support import refusal

ROWS = [["id", "x", "y"], ["depot", 0, 0], *([number, number, 500] for number in range(1, 40))]
CSV = "".join(",".join(map(str, row)) + "\n" for row in ROWS)


@pytest.mark.parametrize("write", [workbooks.xlsx, workbooks.ods, workbooks.xlsb, None])
def test_cells_with_values_are_counted(saved, monkeypatch, write):
    path = saved(write({"Orders": ROWS}) if write else CSV.replace("\n", ",,,,,,\n") + ",,,\n" * 100)
    monkeypatch.setattr(limits, "SHEET_CELLS", 3 * len(ROWS))
    assert len(gpusolve.read(path).places) == 40
    monkeypatch.setattr(limits, "SHEET_CELLS", 3 * len(ROWS) - 1)
    assert "more cells with values" in refusal(gpusolve.read, path)


def test_a_cell_that_is_repeated_a_billion_times_is_not_unpacked(saved):
    cell = '<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    row = f'<table:table-row table:number-rows-repeated="100000">{cell}</table:table-row>'
    path = saved(workbooks.ods_of(f'<table:table table:name="A">{row}</table:table>'))
    assert "more cells with values in sheet 'A' than the limit of 40,000,000" in refusal(gpusolve.read, path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\n" + "1,2,3\n" * 1_010_100, "more rows than the limit"),
        (json.dumps({"travel": {"distances": [[0] * 6001]}}), "more places in a matrix than the limit of 6,000"),
        ("DIMENSION : 6001\nEDGE_WEIGHT_TYPE : EXPLICIT\n", "6,001 places in a matrix"),
        ("2 1 3000000 1\n0 10\n", "3,000,000 customers"),
    ],
    ids=["rows", "JSON", "VRPLIB", "Cordeau"],
)
def test_too_many_places(saved, text, message):
    assert message in refusal(gpusolve.read, saved(text))


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_what_is_in_quotes_is_not_counted_wherever_a_chunk_ends(saved, monkeypatch, size):
    monkeypatch.setattr(limits, "MATRIX_PLACES", 3)
    for text, is_refused in (
        (json.dumps({"a": ['\\"' + "[" * 40, ",,,,\\"], "b": [1, 2, 3]}), False),
        ("[[1,2,3,4]]", True),
    ):
        with sources.opened(saved(text)) as source, monkeypatch.context() as patch:
            patch.setattr(sources, "CHUNK", size)
            if is_refused:
                assert "places in a matrix" in refusal(survey.require_small_json, source, has_places=True)
            else:
                survey.require_small_json(source, has_places=True)


@pytest.mark.parametrize("size", [1, 2, 3, 7, 100])
def test_rows_and_cells_are_counted_exactly_wherever_a_chunk_ends(saved, monkeypatch, size):
    with sources.opened(saved('id,name,x\r\n,,\r\n12,"a,\nb",\r\n , ,345\r\n6,7,8')) as source:
        monkeypatch.setattr(sources, "CHUNK", size)
        monkeypatch.setattr(limits, "SHEET_CELLS", 9)
        survey.require_small_table(source, 4)
        assert "more rows" in refusal(survey.require_small_table, source, 3)
        monkeypatch.setattr(limits, "SHEET_CELLS", 8)
        assert "more cells" in refusal(survey.require_small_table, source, 4)
