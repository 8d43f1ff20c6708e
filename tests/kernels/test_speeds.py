from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

import gpusolve
from gpusolve import Instance, Prices, Travel, Vehicle
from gpusolve.encoding.network import Network
from gpusolve_kernels.devices.scorer import CompiledScorer
from tests import support


@pytest.mark.parametrize(
    ("preset", "litres", "for_fuel", "for_cost"),
    [("light", 25.2212, 43.1925, 51.4937), ("medium", 32.3441, 41.3895, 48.3280), ("heavy", 50.3106, 34.5363, 40.6778)],
)
def test_the_presets(preset, litres, for_fuel, for_cost):
    trip = Instance.from_arrays(
        xy=[(0, 0), (100_000, 0)], demands=[0, 2000], vehicles=[Vehicle(preset=preset, open=True)]
    )
    assert gpusolve.check(support.with_vehicle(trip, speed_kmh=50), [["1"]]).totals.litres == pytest.approx(
        litres, abs=5e-5
    )
    speeds = [
        gpusolve.check(trip, [["1"]], objective=each).routes[0].stops[0].speed_kmh
        for each in ("fuel", "cost", "distance", "wage")
    ]
    assert speeds == pytest.approx([for_fuel, for_cost, for_cost, 100.08], abs=5e-5)


def random_route(generator, is_open, paid_from, roads, limited):
    """Windows lie around a schedule that is known to be feasible."""
    count = generator.integers(1, 8)
    points = generator.uniform(0, 30_000, (count + 1, 2))
    if generator.random() < 0.3:
        points[-1] = points[-2]
    metres = np.linalg.norm(points[:, None] - points, axis=2)
    least = metres / generator.uniform(12, 30, metres.shape) * roads
    path = [*range(count + 1), *([] if is_open else [0])]
    lengths, leasts = metres[path[:-1], path[1:]], least[path[:-1], path[1:]]
    starts = (
        2000
        + np.cumsum(
            np.maximum(lengths / generator.uniform(9, 27, len(lengths)), leasts)
            + generator.choice([0, 0, 2000], len(lengths))
            + 600
        )
        - 600
    )
    slack = generator.choice([10, 300, 5000], (2, count))
    windows = [(0, starts[-1] + 100), *zip(np.maximum(starts[:count] - slack[0], 0), starts[:count] + slack[1])]
    instance = Instance.from_arrays(
        distances=metres,
        demands=[0, *generator.uniform(0, 500, count)],
        service=600,
        windows=windows,
        vehicles=[Vehicle(open=is_open, max_duration=starts[-1] - 2000 + 600 * is_open + 1 if limited else None)],
        prices=Prices(paid_from=paid_from),
        travel=Travel(durations=least, optimise_speed=True) if roads else Travel(),
    )
    return instance, lengths, leasts, starts


def convex_optimum(instance, lengths, leasts, starts):
    """Variables, in thousands of seconds: the departure, each start of service, and each leg's driving."""
    vehicle, prices, legs, count = instance.vehicles[0], instance.prices, len(lengths), len(instance.customers)
    fuel, service = vehicle.fuel_rates(), np.array([0] + [0.6] * count + [0])[: legs + 1]
    loads = np.append(np.cumsum([customer.demand for customer in instance.customers][::-1])[::-1], 0)[:legs]
    paid = np.zeros(2 * legs + 1)
    paid[legs], paid[0] = 1, -(prices.paid_from == "departure")

    def cost(x):
        seconds = np.maximum(1000 * x[legs + 1 :], 1e-9)
        litres = (
            fuel.engine * seconds
            + fuel.drag * lengths**3 / seconds**2
            + fuel.rolling * (fuel.curb_kg + loads) * lengths
        )
        slope = 1000 * prices.wage_per_s * paid
        slope[legs + 1 :] = 1000 * prices.fuel_per_litre * (fuel.engine - 2 * fuel.drag * lengths**3 / seconds**3)
        return (
            prices.fuel_per_litre * litres.sum() + 1000 * prices.wage_per_s * (paid @ x + service[-1])
        ) / 100, slope / 100

    order = np.hstack([np.eye(legs, legs + 1, 1) - np.eye(legs, legs + 1), -np.eye(legs)])
    constraints = [LinearConstraint(order, service[:-1])]
    if vehicle.max_duration:
        constraints.append(
            LinearConstraint(
                np.eye(2 * legs + 1)[legs] - np.eye(2 * legs + 1)[0], ub=vehicle.max_duration / 1000 - service[-1]
            )
        )
    windows = [(0, 1e6), *(customer.window for customer in instance.customers), instance.depots[0].window][: legs + 1]
    bounds = np.array([*windows, *zip(np.maximum(lengths / 27.8, leasts), lengths / 5.5)]) / 1000
    guess = np.concatenate([[2], starts / 1000, bounds[legs + 1 :, 0]])
    return (
        100
        * minimize(
            cost,
            guess,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=constraints,
            options={"ftol": 1e-13, "maxiter": 1000},
        ).fun
    )


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["departure", "opening"]), st.booleans(), st.booleans())
def test_speeds_match_a_general_convex_solver(seed, is_open, paid_from, roads, limited):
    instance, *legs = random_route(np.random.default_rng(seed), is_open, paid_from, roads, limited)
    network, route = Network(instance), [customer.id for customer in instance.customers]
    checked, compiled = (
        gpusolve.check(instance, [route]),
        CompiledScorer(network.problem).score(support.row_of(network, [route])[None]),
    )
    assert checked.feasible
    assert [checked.objective, compiled.cost[0]] == pytest.approx([convex_optimum(instance, *legs)] * 2, abs=1e-6)


def test_road_durations_are_kept_unless_speeds_are_to_be_optimised():
    trip = Instance.from_arrays(distances=[[0, 20_000], [9000, 0]], durations=[[0, 800], [1800, 0]])
    free = replace(trip, travel=replace(trip.travel, optimise_speed=True))
    assert [stop.speed_kmh for stop in gpusolve.check(trip, [["1"]]).routes[0].stops] == pytest.approx([90, 18])
    assert [stop.speed_kmh for stop in gpusolve.check(free, [["1"]]).routes[0].stops] == pytest.approx(
        [51.4937, 18], abs=1e-4
    )
