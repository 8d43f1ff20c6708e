"""A plan as a user gives it: an object, lists of ids, or any plan file, told by its content."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.formats import own_json
from gpusolve.formats.benchmarks import vrp_rep
from gpusolve.formats.cuopt import solutions as cuopt
from gpusolve.formats.io.documents import parse_json
from gpusolve.formats.io.files import PathLike, about
from gpusolve.formats.io.sources import opened
from gpusolve.formats.plans import sol, stop_rows
from gpusolve.formats.plans.route_book import reading as route_book
from gpusolve.formats.sheets import grid
from gpusolve.formats.sheets.workbooks.loading import is_workbook
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.result import Plan, Result, Route, Stop
from gpusolve.verify.structure import Where, by_number

GivenPlan = Plan | PathLike | Sequence[Sequence[str | int]]


class Given(NamedTuple):
    plan: Plan
    source: str = ""  # Its file.
    notes: Sequence[str] = ()  # On how it was read.
    where: Where = by_number


def _read(path: PathLike, instance: Instance) -> Given:
    source = os.fspath(path)
    with about(path), opened(path) as file:
        text = "" if is_workbook(file.start) else file.text()[0]
        if re.match(r"\s*[{\[]", text):
            document = parse_json(text)
            del text
            if cuopt.is_answer(document):
                return Given(cuopt.parse_answer(document, instance), source)
            document.pop("places", None)  # The instance has them.
            return Given(own_json.parse_result(document), source)
        if vrp_rep.is_plan(text):
            return Given(vrp_rep.parse_plan(text), source)
        if sol.recognises(text):
            return Given(sol.parse(text, instance), source)
        if sol.lists_tours(text, instance):
            return Given(sol.parse(sol.with_labels(text), instance), source)
        grids = grid.tables(file)
        parse = route_book.parse if route_book.recognises(grids) else stop_rows.parse
        listed = parse(grids, {depot.id for depot in instance.depots})
        return Given(listed.plan, source, listed.notes, listed.where)


def read_plan(given: GivenPlan, instance: Instance) -> Given:
    if isinstance(given, Plan):
        return Given(given)
    if isinstance(given, str | os.PathLike):
        return _read(given, instance)
    if not all(isinstance(route, Sequence | np.ndarray) and not isinstance(route, str) for route in given):
        raise InputError("a plan is a result, a file, or a list of routes that are each a list of ids")
    return Given(Plan(routes=tuple(Route(stops=tuple(Stop(id=str(stop)) for stop in route)) for route in given)))


def read_result(path: PathLike) -> Result:
    """Read a result that `write` saved as JSON."""
    with about(path), opened(path) as file:
        text = file.text()[0]
        if not text.lstrip().startswith("{"):
            raise InputError("it is not a result in JSON")
        return own_json.parse_result(parse_json(text))
