"""Making it safe for a warp's lanes to share one thread's work.

Outside `spread`, all lanes read the same values and write the same values.
CUDA does not promise that they keep step, so one might write before another has read.
A barrier before each such store rules that out. This puts them into the PTX.
"""

import re
from collections.abc import Iterator

BARRIER = "bar.warp.sync 0xffffffff;"
APART = "// The lanes part."
TOGETHER = "// The lanes rejoin."

LABEL = re.compile(r"\s*([\w$]+):")
JUMP = re.compile(r"\s*(@\S+\s+)?(?:bra(?:\.uni)?\s+([\w$]+)|brx\.idx\S*\s.*|ret|exit|trap);")
STORE = re.compile(r"\s*(?:@\S+\s+)?st\.(?!local|param)\S+\s+\[([^\]+]+)\+?([^\]]*)\]")
CALLEE = re.compile(r"\s*_ZN\w+,")  # One of our own, in a call. The library's functions store nothing.
BODY = re.compile(r"(?<=^\{$).*?(?=^\}$)", re.DOTALL | re.MULTILINE)


def _successors(lines: list[str], labels: dict[str, int], number: int) -> Iterator[int]:
    jump = JUMP.match(lines[number])
    if jump and "brx" in jump[0]:
        table = labels[jump[0].rstrip(";").split()[-1]]
        listed = " ".join(lines[table:]).partition(".branchtargets")[2].partition(";")[0]
        yield from (labels[name.strip()] for name in listed.split(","))
    elif jump and jump[2]:
        yield labels[jump[2]]
    if (not jump or jump[1]) and number + 1 < len(lines):
        yield number + 1


def _together(lines: list[str]) -> dict[int, bool]:
    """For each line that can be reached, whether the lanes are together there."""
    labels = {label[1]: number for number, line in enumerate(lines) if (label := LABEL.match(line))}
    reached: set[tuple[int, bool]] = set()
    waiting = [(0, True)]
    while waiting:
        number, is_together = state = waiting.pop()
        if state not in reached:
            reached.add(state)
            is_together = TOGETHER in lines[number] or (is_together and APART not in lines[number])
            waiting += [(following, is_together) for following in _successors(lines, labels, number)]
    for number, is_together in reached:
        if is_together and (number, False) in reached and STORE.match(lines[number]):
            raise ValueError(f"lanes reach {lines[number].strip()} both together and apart: a spread is not rejoined")
        if is_together and CALLEE.match(lines[number]):
            raise ValueError(f"lanes that are together call {lines[number].strip()}")
    return dict(reached)


def _guarded(lines: list[str]) -> Iterator[str]:
    """The source with a barrier before each store.

    Stores to the fields of one record, one straight after another, share a barrier.
    """
    together = _together(lines)
    base = None
    offsets: set[str] = set()
    for number, line in enumerate(lines):
        store = STORE.match(line)
        if store and together.get(number):
            if store[1] != base or store[2] in offsets:
                yield f"\t{BARRIER}"
                base = store[1]
                offsets = set()
            offsets.add(store[2])
        elif line.strip():
            base = None
        yield line


def with_barriers(ptx: str) -> str:
    """Put barriers into a kernel. A function that is not inlined gets none, so only lanes apart may call it."""

    def guarded(body: re.Match[str]) -> str:
        is_callee = ptx.rfind(".func", 0, body.start()) > ptx.rfind(".entry", 0, body.start())
        return body[0] if is_callee else "\n".join(_guarded(body[0].split("\n")))

    whole, bodies = BODY.subn(guarded, ptx)
    if bodies == 0 or not any(map(STORE.match, ptx.split("\n"))):
        raise ValueError("no function that stores anything was found in the PTX, so no barrier could be placed")
    return whole
