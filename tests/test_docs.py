"""The docs' commands and examples run, and their lists are whole."""

import dataclasses
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import gpusolve
from bench import combinations, green, reference
from gpusolve.algorithms.catalogue import ALGORITHMS
from gpusolve.formats.options.settings import Settings
from gpusolve.model.rules import RULES
from tests.support import EXAMPLES, ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def name_of(page):
    return page.name


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    return tmp_path


def commands(page, language="sh"):
    return [line for block in blocks(page, language) for line in block.replace("\\\n", "").splitlines()]


def test_the_tutorial(folder):
    lines = commands("docs/tutorial.md")
    assert len(lines) >= 7
    for line in lines:
        program, *arguments = shlex.split(line, comments=True)
        run = cli(*arguments, cwd=folder)
        asks = line.endswith("# asks")
        assert program == "gpusolve", run.stderr
        assert run.returncode == 2 * asks, run.stderr
        assert ("3 open questions" in run.stderr) == asks
    assert "Bakery" in (folder / "plan.html").read_text(encoding="utf-8")
    assert (folder / "monday.csv").read_text(encoding="utf-8").count("Marktgasse 7,044 555 01 04") == 2


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page) and page.name != "tutorial.md"], ids=name_of)
def test_the_commands(folder, page):
    """Searches with no limit get a short one."""
    for line in commands(page):
        program, *arguments = shlex.split(line, comments=True)
        if arguments[0] == "run" and not re.search("iterations|--time-limit", line):
            arguments += ["--iterations", "50"]
        run = cli(*arguments, cwd=folder)
        assert program == "gpusolve", (line, run.stderr)
        assert run.returncode == 3 * line.endswith("# infeasible"), (line, run.stderr)


def test_the_question_of_three_electric_vans(folder, data):
    shutil.copytree(data / "city-day", folder / "city-day")
    [rows] = blocks("docs/scenarios.md", "csv")
    sheet = green.with_more_electric_vans(data / "city-day" / "fleet.csv", folder)
    assert sheet.read_text(encoding="utf-8").endswith(rows.rstrip())
    [line] = commands("docs/scenarios.md", "shell")
    run = cli(*shlex.split(line)[1:], "--iterations", "200", "--seeds", "1", cwd=folder)
    assert run.returncode == 0, run.stderr
    assert "The purchase of 45,000 CHF" in (folder / "vans.html").read_text(encoding="utf-8")


def test_commands_that_need_more_than_a_clone_have_real_options():
    lines = [line for page in PAGES for line in commands(page, "shell") if line.startswith("gpusolve ")]
    helps = {name: cli(name, "--help").stdout for name in {line.split()[1] for line in lines}}
    for line in lines:
        assert [option for option in re.findall(r"--[a-z-]+", line) if option not in helps[line.split()[1]]] == []


# The two pages that are left out have tests of their own.
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") and page.name not in ("electric.md", "rules.md")],
    ids=name_of,
)
def test_the_python_examples(folder, page):
    script = "\n".join(blocks(page, "python"))
    run = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "feasible" in run.stdout or ".status" not in script


def test_the_python_examples_pass_mypys_strict_mode_against_the_installed_package(tmp_path):
    pytest.importorskip("mypy")
    for page in PAGES:
        (tmp_path / f"page_{page.stem}.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    line = [sys.executable, "-m", "mypy", "--strict", "--config-file", "", "--cache-dir", os.devnull, "."]
    run = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize(("language", "needs"), [("python", "gpusolve"), ("py", "pyvrp")])
def test_both_sides_of_the_page_for_pyvrp_agree(language, needs, capsys):
    pytest.importorskip(needs)
    exec(*blocks("docs/pyvrp.md", language), {})
    assert capsys.readouterr().out.removesuffix("\n").removesuffix(".0") == "True 24"


def test_the_api_page_is_made_from_the_docstrings_and_has_every_name():
    assert sorted(" ".join(reference.SECTIONS.values()).split()) == sorted(gpusolve.__all__)
    assert (ROOT / "docs" / "api.md").read_text(encoding="utf-8") == reference.page()


def test_the_table_of_three_fleets_is_what_its_example_prints(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(*blocks("docs/electric.md", "python"), {})
    printed = [line.split(" | ") for line in capsys.readouterr().out.splitlines()]
    page = (ROOT / "docs" / "electric.md").read_text(encoding="utf-8")
    shown = re.findall(r"(?m)^\| (?:None|Rush hour) \|.* ([\d,]+) \| (\d+) \|$", page)
    assert [line[2] for line in printed] == ["feasible"] * 6
    for line, (cost, co2) in zip(printed, shown, strict=True):
        assert list(map(int, line[-2:])) == pytest.approx([int(cost.replace(",", "")), int(co2)], rel=0.03)


def test_the_example_of_each_rule():
    setting, *examples = blocks("docs/rules.md", "python")
    names = {}
    exec(setting, names)
    for example in examples:
        assert "\nassert " in f"\n{example}"
        exec(example, names)
    shown = "".join(examples) + "done promised"
    assert [
        name for name, rule in RULES.items() if rule[:2] != ((), ()) and not any(f in shown for f in sum(rule[:2], ()))
    ] == []


def test_the_table_of_rules_is_the_one_that_refuses():
    assert combinations.table() in (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    names = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    return names + [f"{name}-1" for name in names if names.count(name) > 1]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_name_is_documented():
    def missing(page, names):
        return [
            name
            for name in names
            if not re.search(
                rf"(?<![\w-]){re.escape(name)}(?![\w-])", (ROOT / "docs" / page).read_text(encoding="utf-8")
            )
        ]

    parameters = {
        entry.name for algorithm in ALGORITHMS.values() for entry in dataclasses.fields(algorithm.load({})[1])
    }
    assert missing("algorithms.md", [*ALGORITHMS, *parameters]) == []
    assert missing("cli.md", re.findall(r"--[a-z][a-z-]+\b(?<!-)(?=\s)", cli("run", "--help").stdout)) == []
    assert (
        missing("server.md", re.findall(r"--(?!help)[a-z][a-z-]+\b(?<!-)(?=\s)", cli("serve", "--help").stdout)) == []
    )
    models = (
        Settings,
        gpusolve.Instance,
        gpusolve.Customer,
        gpusolve.Station,
        gpusolve.Vehicle,
        gpusolve.Break,
        gpusolve.Profile,
        gpusolve.Engine,
        gpusolve.Prices,
        gpusolve.Travel,
    )
    stored = [entry for model in models for entry in dataclasses.fields(model) if entry.name != "request"]
    assert missing("formats.md", [entry.name for entry in stored]) == []
