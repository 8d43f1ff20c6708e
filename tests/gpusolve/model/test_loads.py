"""A dimension of load is one entry in the model's table. Nothing between that and the report knows its name."""

import re
from dataclasses import replace

import pytest

import gpusolve
from bench.kinds import KINDS
from gpusolve.model import loads
from tests import support

# The model has no third amount, so this dimension counts a pallet for each customer with an odd id.
PALLETS = loads.Dimension(
    rule="pallets",
    amount=lambda customer: int(customer.id) % 2,
    limit=lambda vehicle, metric: 2,
    metric_unit="",
    overloaded="carries {amount} pallets, and has room for {limit}",
    too_large="its {amount} pallets are more than {limit}",
)


@pytest.fixture
def pallets():
    loads.DIMENSIONS.append(PALLETS)
    yield
    loads.DIMENSIONS.remove(PALLETS)


@pytest.mark.parametrize(("algorithm", "device"), [("membrane", "cpu"), ("miha", "cpu"), ("phea", "numpy")])
def test_a_third_dimension_needs_only_its_entry(pallets, algorithm, device):
    instance = support.with_vehicle(KINDS["capacity"](20, 1), capacity=40, volume=6)
    instance = replace(instance, customers=[replace(customer, volume=1) for customer in instance.customers])
    result = support.solve(instance, 3000 if algorithm == "membrane" else 5, algorithm=algorithm, device=device)
    assert result.feasible
    assert max(sum(int(stop) % 2 for stop in route) for route in support.ids(result)) == 2
    broken = gpusolve.check(instance, [[1, 3, 5]])
    assert [each.message for each in broken.violations] == ["route 1 carries 3 pallets, and has room for 2"]


def test_volume_is_known_only_to_the_model_and_the_formats():
    sources = [path for folder in ("gpusolve", "kernels", "cli") for path in (support.ROOT / folder).rglob("*.py")]
    knowing = {path for path in sources if re.search(r"(?<!hyper)volume", path.read_text(encoding="utf-8"), re.I)}
    assert {path.relative_to(support.ROOT).parts[1] for path in knowing} == {"model", "formats"}
