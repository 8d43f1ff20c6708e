"""Time and memory of reading, as files grow and past each limit: python -m bench.reading [PART]...

Each file is made up in a temporary folder, and is read by a process of its own.
"""

import argparse
import itertools
import math
import random
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from bench.common import print_table
from gpusolve.model import limits

Rows = Iterator[dict[str, object]]

READER = """
import re, sys, gpusolve
try:
    outcome = f"{len(gpusolve.read(sys.argv[1], **dict(zip(sys.argv[2::2], sys.argv[3::2]))).places):,} places"
except gpusolve.InputError as error:
    outcome = error.faults[0].problem[:90]
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], outcome)
"""
HEADER = ("id", "name", "lon", "lat", "weight", "from", "to", "phone")
SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
JSON_START = '{"format": "gpusolve-instance", "version": 1, "depots": [{"id": "depot", "x": 0, "y": 0}], '


def measured(label: str, path: Path, python: str = sys.executable, **others: Path) -> dict[str, object]:
    settings = [str(word) for pair in others.items() for word in pair]
    started = time.perf_counter()
    done = subprocess.run(
        [python, "-c", READER, path, *settings], capture_output=True, text=True, check=True, cwd=path.parent
    )
    seconds = time.perf_counter() - started
    kilobytes, outcome = done.stdout.strip().split(" ", 1)
    size = max(each.stat().st_size for each in (path, *others.values()))
    return {"file": label, "MB": size / 1e6, "seconds": seconds, "peak MB": int(kilobytes) // 1024, "outcome": outcome}


def written(path: Path, parts: Iterable[str]) -> Path:
    with path.open("w") as file:
        file.writelines(parts)
    return path


def packed(path: Path, name: str, parts: Iterable[str], others: dict[str, str]) -> Path:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for other, content in others.items():
            archive.writestr(other, content)
        with archive.open(name, "w", force_zip64=True) as file:
            file.writelines(part.encode() for part in parts)
    return path


def xlsx(path: Path, rows: Iterable[str]) -> Path:
    sheets = '<sheets><sheet name="A" sheetId="1" r:id="a"/></sheets>'
    link = f'<Relationship Id="a" Type="{LINKS}/worksheet" Target="worksheets/a.xml"/>'
    book = f'<Relationship Type="{LINKS}/officeDocument" Target="xl/workbook.xml"/>'
    others = {
        "xl/workbook.xml": f'<workbook xmlns="{SPREADSHEET}" xmlns:r="{LINKS}">{sheets}</workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{link}</Relationships>",
        "_rels/.rels": f"<Relationships>{book}</Relationships>",
    }
    parts = itertools.chain([f'<worksheet xmlns="{SPREADSHEET}"><sheetData>'], rows, ["</sheetData></worksheet>"])
    return packed(path, "xl/worksheets/a.xml", parts, others)


def xlsx_row(number: int, cells: Iterable[object]) -> str:
    texts = (
        f'<c r="{letter}{number}" t="inlineStr"><is><t>{cell}</t></is></c>'
        if isinstance(cell, str)
        else f'<c r="{letter}{number}"><v>{cell}</v></c>'
        for letter, cell in zip("ABCDEFGH", cells)
    )
    return f'<row r="{number}">{"".join(texts)}</row>'


def orders(count: int) -> Iterator[tuple[object, ...]]:
    generator = random.Random(1)
    yield HEADER
    for number in range(count):
        position = round(8.4 + generator.random() / 3, 5), round(47.3 + generator.random() / 5, 5)
        yield number or "depot", f"Shop {number}", *position, 10 * bool(number), "08:00", "18:00", "044 123 45 67"


def as_csv(rows: Iterable[Iterable[object]]) -> Iterator[str]:
    return (",".join(map(str, row)) + "\n" for row in rows)


def legs(count: int) -> Iterator[str]:
    places = [(row[0], 76_000 * float(str(row[2])), 111_000 * float(str(row[3]))) for row in list(orders(count))[1:]]
    yield "from,to,distance,duration\n"
    for name, x, y in places:
        metres = ((other, 1.3 * math.hypot(x - other_x, y - other_y)) for other, other_x, other_y in places)
        yield "".join(f"{name},{other},{length:.1f},{length / 9:.0f}\n" for other, length in metres)


def growth(folder: Path) -> Rows:
    for count in (1000, 10_000, 100_000):
        yield measured(f"{count:,} orders, CSV", written(folder / "a", as_csv(orders(count))))
        rows = itertools.starmap(xlsx_row, enumerate(orders(count), 1))
        yield measured(f"{count:,} orders, xlsx", xlsx(folder / "a", rows))
    for count in (949, 3000):
        sheet = written(folder / "a", as_csv(orders(count)))
        yield measured(f"{count**2:,} legs of {count:,} places", sheet, roads=written(folder / "b", legs(count)))


def beside(folder: Path, python: str) -> Rows:
    """100,000 orders, read in turn here and by the gpusolve of another interpreter. Each row is the median pair."""
    rows = itertools.starmap(xlsx_row, enumerate(orders(100_000), 1))
    files = {"CSV": written(folder / "a", as_csv(orders(100_000))), "xlsx": xlsx(folder / "b", rows)}
    for name, path in files.items():
        pairs = [[measured(name, path, each) for each in (sys.executable, python)] for _ in range(3)]
        ratios = [float(str(other["seconds"])) / float(str(own["seconds"])) for own, other in pairs]
        own, other = pairs[ratios.index(ratio := statistics.median(ratios))]
        yield own | {"other's seconds": other["seconds"], "other's MB": other["peak MB"], "times as fast": ratio}


def _customers(count: int) -> str:
    return ",".join(f'{{"id": "{number}", "x": 1.5, "y": 2.5}}' for number in range(count))


def past_limits(folder: Path) -> Rows:
    """Where it matters, the file is near the largest that is allowed, and its fault is at its end."""
    path = folder / "a"
    sheet = written(folder / "sheet", as_csv(orders(3)))
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    yield measured("File", path)
    yield measured("Unpacked workbook", xlsx(path, itertools.repeat(" " * (1 << 20), 1025)))
    yield measured("Cells, CSV", written(path, itertools.repeat("12345678901," * 400 + "\n", 100_100)))
    yield measured("Cells, leg list", sheet, roads=path)
    wide_row = "<row>" + "<c><v>1</v></c>" * 1000 + "</row>"
    yield measured("Cells, xlsx", xlsx(path, itertools.repeat(wide_row, 40_001)))
    yield measured("Span of a sheet", xlsx(path, [xlsx_row(1, HEADER), '<row><c r="XFD1048576"><v>1</v></c></row>']))
    for rows in (limits.PLACES + 1, 2 * limits.PLACES):
        yield measured(f"{rows:,} places, CSV", written(path, as_csv(orders(rows))))
        yield measured(f"{rows:,} places, xlsx", xlsx(path, itertools.starmap(xlsx_row, enumerate(orders(rows), 1))))
        yield measured(f"{rows:,} places, JSON", written(path, [JSON_START, '"customers": [', _customers(rows), "]}"]))
    cell = '<table:table-cell office:value-type="float" office:value="1"><text:p>1</text:p></table:table-cell>'
    ods_rows = itertools.repeat(f"<table:table-row>{cell * 8}</table:table-row>", 2 * limits.PLACES)
    yield measured("Places, ods", packed(path, "content.xml", ['<table:table table:name="A">', *ods_rows], {}))
    matrix_row = "[" + "123456789.12," * 5999 + "0],"
    matrix = [JSON_START, '"travel": {"distances": [', *[matrix_row] * 6000]
    yield measured("Nesting", written(path, [*matrix, "[" * 40]))
    yield measured("Places in a matrix, JSON", written(path, [*matrix, "[" + "0," * 6000 + "0]]}}"]))
    yield measured("Places in a matrix, CSV", sheet, roads=written(path, ["1234," * 6000 + "0\n"] * 6001))
    vrplib = ["DIMENSION : 6001\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_SECTION\n", *["1234 " * 6001 + "\n"] * 6001]
    yield measured("Places in a matrix, VRPLIB", written(path, vrplib))
    stations = f'"customers": [], "stations": [{_customers(limits.STATIONS + 1)}]}}'
    yield measured("Stations", written(path, [JSON_START, stations]))
    yield measured("Vehicle types", sheet, fleet=written(path, ["name,count\n", *["van,1\n"] * 1001]))


PARTS = {"growth": growth, "limits": past_limits}


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("parts", nargs="*", help=", ".join(PARTS))
    arguments.add_argument("--other", metavar="PYTHON", help="compare with the gpusolve of this interpreter")
    given = arguments.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if given.other:
            print_table(beside(Path(folder), given.other))
        for name in given.parts or (() if given.other else PARTS):
            print_table(PARTS[name](Path(folder)))


if __name__ == "__main__":
    main()
