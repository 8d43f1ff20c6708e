"""Long lists are read in batches and written entry by entry. Nothing may show where a batch ends."""

import gc
import json
import tracemalloc

import pytest

import gpusolve
from gpusolve.formats.io import documents
from gpusolve.formats.io.dumping import dump_json
from gpusolve.model.bulk import uncollected
from tests import support


@pytest.fixture(autouse=True)
def short_batches(monkeypatch):
    monkeypatch.setattr(documents, "BATCH", 3)


def test_an_instance_and_its_result_come_back_whole(tmp_path):
    instance = gpusolve.generate(40)
    result = support.solve(instance, 0)
    gpusolve.write(instance, tmp_path / "day.json")
    gpusolve.write(result, tmp_path / "plan.json")
    assert gpusolve.read(tmp_path / "day.json") == instance
    assert gpusolve.read_result(tmp_path / "plan.json") == result
    assert (tmp_path / "plan.json").read_text() == gpusolve.to_json(result)


def test_faults_in_several_batches_are_all_named_by_their_places_in_the_file(saved):
    document = support.as_json(gpusolve.generate(12))
    document["customers"][4]["demand"] = "heavy"
    document["customers"][10]["demnad"] = 5
    message = support.refusal(gpusolve.read, saved(json.dumps(document)))
    assert "customers[4] (id 5), demand" in message
    assert "customers[10] (id 11), demnad" in message


def test_a_later_customer_with_a_rule_of_the_day_raises_the_version(saved):
    document = support.as_json(gpusolve.generate(12))
    assert document["version"] == 1
    document["customers"][11]["prize"] = 5.0
    assert support.as_json(gpusolve.read(saved(json.dumps(document))))["version"] == 2


def test_an_iterator_is_laid_out_as_its_list_is():
    entries = [{"id": "a", "stops": [{"id": "b"}]}, {"id": "c", "stops": []}]
    assert dump_json({"routes": iter(entries)}) == dump_json({"routes": entries})
    assert json.loads(dump_json({"routes": iter(entries)})) == {"routes": entries}


@pytest.mark.parametrize("name", ["plan.json", "plan.geojson"])
def test_writing_a_plan_takes_less_memory_than_its_text(tmp_path, name):
    result = support.solve(gpusolve.generate(2000), 0)
    gpusolve.write(result, tmp_path / name)
    tracemalloc.start()
    gpusolve.write(result, tmp_path / name)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < (tmp_path / name).stat().st_size


def test_the_collector_is_left_as_it_was_found():
    with pytest.raises(ZeroDivisionError), uncollected():
        with uncollected():
            pass
        assert not gc.isenabled()
        raise ZeroDivisionError
    assert gc.isenabled()
