"""The real program on an emulated screen of 80 x 24."""

import os
import re
import sys
import time
from pathlib import Path

import pytest

pexpect, pyte = pytest.importorskip("pexpect"), pytest.importorskip("pyte")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
UP, DOWN, RIGHT, LEFT = (f"\x1b[{letter}" for letter in "ABCD")


class Screen:
    def __init__(self, *arguments, command="main", **environment):
        self.screen = pyte.Screen(80, 24)
        self.stream = pyte.Stream(self.screen)
        env = {**os.environ, "TERM": "xterm", "PYTHONUTF8": "1", **environment}
        code = f"import sys, vpasuite.cli as c; sys.exit(c.{command}())"
        self.child = pexpect.spawn(
            sys.executable, ["-c", code, *arguments], env=env, dimensions=(24, 80), encoding="utf-8"
        )
        self.child.delaybeforesend = None

    @classmethod
    def resumed(cls, answers):
        """At the menu, after these answers on the example."""
        Path("s.ans").write_text("# vpasuite answers\nindex = COD7AIND.DAT\n" + answers)
        made = cls("--resume", "s.ans")
        made.see("Option: *(\n|$)")
        return made

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def see(self, pattern, keys=""):
        self.child.send(keys)
        deadline = time.monotonic() + 60
        while not re.search(pattern, self.text, re.S):
            assert time.monotonic() < deadline, f"{pattern} is not in\n{self.text}"
            self._read()

    def _read(self):
        try:
            data = self.child.read_nonblocking(65536, 0.1)
        except pexpect.TIMEOUT:
            return ""
        self.stream.feed(data)
        return data

    def enter(self, keys=""):
        """Answer the prompt, wait for the next one, and return its line."""
        self.child.send(keys + "\r")
        # The line editor turns bracketed paste off when it has a line, and on when it wants one.
        seen, deadline = "", time.monotonic() + 60
        while not re.search(r"\x1b\[\?2004l.*\x1b\[\?2004h.*\x1b\[\?25h", seen, re.S):
            assert time.monotonic() < deadline, self.text
            seen += self._read()
        return self.screen.display[self.screen.cursor.y]

    def stop(self):
        self.see("Stop anyway", "0\r")
        self.child.send("y\r")
        self.child.expect(pexpect.EOF)
