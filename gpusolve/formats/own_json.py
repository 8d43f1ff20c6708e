"""gpusolve's own formats, for instances and results. Both are their dataclasses, written out."""

from gpusolve.formats.documents import adapter, build, dump_json, plain, without_header
from gpusolve.model import limits
from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.result import Result

INSTANCE_FORMAT = "gpusolve-instance"
INSTANCE_VERSION = 1
RESULT_FORMAT = "gpusolve-result"
RESULT_VERSION = 1
LONG_FIELDS = ("violations", "unserved", "routes", "front", "history", "places")


def parse_instance(document: Unchecked) -> Instance:
    lists = (document.get(name) for name in ("depots", "customers", "stations"))
    limits.at_most(sum(len(places) for places in lists if isinstance(places, list)), limits.PLACES, "places")
    return build(Instance, without_header(document, INSTANCE_FORMAT, INSTANCE_VERSION))


def instance_text(instance: Instance) -> str:
    return dump_json({"format": INSTANCE_FORMAT, "version": INSTANCE_VERSION} | plain(instance, brief=True))


def parse_result(document: Unchecked) -> Result:
    """A plan that was written by hand needs only `routes`."""
    header = {} if "format" in document else {"format": RESULT_FORMAT, "version": RESULT_VERSION}
    return build(Result, without_header(header | document, RESULT_FORMAT, RESULT_VERSION))


def result_text(result: Result) -> str:
    values = plain(result)
    for plan in values["front"]:
        if "status" not in plan:  # As stored before each plan of a front had a verdict.
            del plan["violations"], plan["unserved"]
    if not result.front:
        del values["front"]
    long = {name: values.pop(name) for name in LONG_FIELDS if name in values}
    return dump_json({"format": RESULT_FORMAT, "version": RESULT_VERSION, "status": result.status} | values | long)


def instance_schema() -> Unchecked:
    """The JSON Schema of the instance format."""
    schema = adapter(Instance).json_schema()
    header = {
        "$schema": {"type": "string"},
        "format": {"const": INSTANCE_FORMAT},
        "version": {"const": INSTANCE_VERSION},
    }
    schema["properties"] = header | schema["properties"]
    schema["required"] = ["format", "version", *schema["required"]]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
