"""The pages' templates. They escape all that they are given."""

from jinja2 import ChoiceLoader, Environment, FunctionLoader, PackageLoader


def _of_leaflet(name: str) -> str | None:
    """Its script or its style, as a template that puts out just that text."""
    from importlib.resources import files

    if name not in ("leaflet.js", "leaflet.css"):
        return None
    text = (files("xstatic.pkg.leaflet") / "data" / name).read_text(encoding="utf-8")
    return "{% raw %}" + text.partition("//# sourceMappingURL")[0] + "{% endraw %}"


def rendered(name: str, **values: object) -> str:
    loader = ChoiceLoader([PackageLoader("gpusolve.report", "assets"), FunctionLoader(_of_leaflet)])
    environment = Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "sort_keys": False}
    return environment.get_template(name).render(**values)
