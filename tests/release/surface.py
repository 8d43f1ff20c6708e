"""What a program can see of gpusolve: its names, their arguments and fields, and the commands' flags."""

import dataclasses
import inspect
from typing import Literal, get_args, get_origin

import typer.main

import gpusolve
from gpusolve.algorithms.catalogue import ALGORITHMS
from gpusolve.formats.options.settings import Settings
from gpusolve_cli.main import app

PLAIN = (bool, int, float, str, type(None))


def _default(parameter):
    if parameter.default is parameter.empty:
        return "required"
    return repr(parameter.default) if isinstance(parameter.default, PLAIN) else "optional"


def _arguments(function):
    """Each argument's default, and its position if it can be given by one."""
    described = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        how = f"position {position}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else parameter.kind.name
        described[parameter.name] = f"{how}, {_default(parameter)}"
    return described


def _class(kind):
    if issubclass(kind, BaseException):
        builtin = next(base for base in kind.__mro__ if base.__module__ == "builtins")
        return {"is a": builtin.__name__}
    members = {name: member for name, member in inspect.getmembers(kind) if not name.startswith("_")}
    routines = {name: member for name, member in members.items() if inspect.isroutine(member) and callable(member)}
    methods = {name: _arguments(member) for name, member in routines.items()}
    properties = {name: "property" for name, member in members.items() if isinstance(member, property)}
    return {"()": _arguments(kind)} | methods | properties


def _choices(hint):
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [choice for inner in get_args(hint) for choice in _choices(inner)]


def _command(function):
    flags = {}
    for parameter in typer.main.get_command(app).commands[function.__name__].params:
        choices = dict.fromkeys(_choices(function.__annotations__[parameter.name]), "choice")
        takes = {"required": parameter.required, "repeats": parameter.multiple} | choices
        flags |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], takes)
    return flags


def describe():
    """Nested dictionaries. A later release may add keys, but not remove or change any."""
    public = {name: getattr(gpusolve, name) for name in gpusolve.__all__}
    result = inspect.getmodule(gpusolve.Result)
    for name in ("Totals", "Simulation", "Violation", "Unserved", "Improvement", "Site"):
        public[f"a result's {name}"] = getattr(result, name)
    return {
        "names": {name: _class(each) if inspect.isclass(each) else _arguments(each) for name, each in public.items()},
        "settings": {entry.name: "setting" for entry in dataclasses.fields(Settings)},
        "algorithms": {
            name: {entry.name: "parameter" for entry in dataclasses.fields(algorithm.load({})[1])}
            for name, algorithm in ALGORITHMS.items()
        },
        "commands": {each.callback.__name__: _command(each.callback) for each in app.registered_commands},
    }


def routes():
    """The server's methods and paths."""
    from gpusolve_cli.server.app import app_for
    from gpusolve_cli.server.config import Config
    from gpusolve_cli.server.guards import Access

    served = app_for(Config(), Access("127.0.0.1")).app.routes
    return sorted(f"{method} {route.path}" for route in served for method in getattr(route, "methods", ["GET"]))
