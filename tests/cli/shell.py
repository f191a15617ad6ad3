"""Running the command in the test's own process, and replaying a page's transcripts."""

import contextlib
import io
import json
import re
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

from app.cli.main import main

ROOT = Path(__file__).parent.parent.parent


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def isoclear(*arguments, status=0):
    """Any exception but an exit is a traceback that the user would have seen, and fails the test."""
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
    code = 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
    outcome = Outcome(code, *(stream.buffer.getvalue().decode() for stream in (out, err)))
    assert outcome.status == status, outcome
    return outcome


def replay(page, folder):
    """Run each `$` line of a page's console blocks. Returns how many there were."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)
    steps = [
        step.splitlines() for block in blocks for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]
    ]
    with contextlib.chdir(folder):
        for command, *shown in steps:
            program, *arguments = shlex.split(command)
            if program == "cat":
                assert Path(*arguments).read_text("utf-8").splitlines() == shown
            else:
                printed = re.sub(r"\n+$", "\n", isoclear(*arguments).out)
                pattern = "".join(r"(.*\n)*?" if line == "..." else re.escape(f"{line}\n") for line in shown)
                assert re.fullmatch(pattern, printed), f"$ {command}\n{printed}"
    return len(steps)
