"""Questions on a real terminal."""

import json
import os
import re
import select
import signal
import subprocess
from contextlib import contextmanager

import pytest

from tests.support import EXAMPLES, command

pty = pytest.importorskip("pty")

UNTIDY = EXAMPLES / "untidy.csv"
PROMPT = "Your answer, from 1 to"


class Terminal:
    def __init__(self, process, screen):
        self.process = process
        self.screen = screen

    def read(self, until=None):
        """What is shown up to some text, or else up to the end."""
        shown = b""
        while until is None or until.encode() not in shown:
            assert select.select([self.screen], [], [], 240)[0], shown
            try:
                shown += (more := os.read(self.screen, 4096))
            except OSError:  # How Linux says that the program has left.
                more = b""
            if not more:
                assert until is None, shown
                break
        return shown.decode()

    def type(self, text):
        os.write(self.screen, text.encode())

    def choose(self, meaning):
        shown = self.read(PROMPT)
        self.type(re.search(rf"(\d+)\. .*{meaning}", shown)[1] + "\n")
        return shown


@contextmanager
def on_terminal(*arguments):
    screen, line = pty.openpty()
    with subprocess.Popen(command(*arguments), stdin=line, stdout=line, stderr=line) as process:
        os.close(line)
        try:
            yield Terminal(process, screen)
        finally:
            process.kill()
            os.close(screen)


def test_questions_are_asked_once(tmp_path):
    arguments = ("run", UNTIDY, "--iterations", 200, "--device", "cpu", "--out", tmp_path / "plan.json")
    with on_terminal(*arguments) as terminal:
        assert "'420', '85,5', '610'" in terminal.choose("weight, in kg")
        terminal.choose("minutes since midnight")
        terminal.choose("Our yard")
        assert "4 customers served" in terminal.read()
        assert terminal.process.wait() == 0
    first = json.loads((tmp_path / "plan.json").read_text())
    with on_terminal(*arguments) as terminal:
        shown = terminal.read()
        assert terminal.process.wait() == 0
    assert PROMPT not in shown
    assert "Remembered from a sheet with the same headers: --column 'weight:kg=Pallet load'" in shown
    assert json.loads((tmp_path / "plan.json").read_text())["objective"] == first["objective"]


def test_enter_chooses_nothing_and_a_blank_is_typed(saved, tmp_path):
    orders = saved("id,lon,lat,weight\nA,8.56,47.39,5\n")
    with on_terminal("convert", orders, "--out", tmp_path / "day.json") as terminal:
        for wrong in ("\n", "99\n", "1\nnorth\n"):
            terminal.read(PROMPT)
            terminal.type(wrong)
        assert "LON,LAT takes two numbers" in terminal.read(PROMPT)
        terminal.type("1\n8.5, 47.3\n")
        terminal.read()
        assert terminal.process.wait() == 0
    assert json.loads((tmp_path / "day.json").read_text())["depots"][0]["lat"] == 47.3


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (None, 2)])
def test_a_question_can_be_left_and_earlier_answers_stay(answers, stop, status):
    with on_terminal("run", UNTIDY) as terminal:
        terminal.choose("weight, in kg")
        terminal.read(PROMPT)
        terminal.process.send_signal(stop) if stop else terminal.type("\x04")
        assert "The question is not answered" in terminal.read()
        assert terminal.process.wait() == status
    assert "Pallet load" in next(answers.iterdir()).read_text()
