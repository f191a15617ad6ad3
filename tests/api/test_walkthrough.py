"""docs/api.md, executed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from app.settings import Settings
from tests.support.needs import need

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
STEP = re.compile(r"```sh\n(.*?)```\n(?:\n```json\n(.*?)```)?", re.DOTALL)


def test_each_command_prints_what_the_page_shows(sqlite_api, tmp_path):
    need(shutil.which("curl") and shutil.which("bash"), "curl and bash")
    steps = STEP.findall(PAGE.partition("## Walk-through")[2].partition("\n## ")[0])
    assert len(steps) > 5
    script = "set -euo pipefail\n" + "printf '\\0'\n".join(commands for commands, _ in steps)
    settings = {"ISOCLEAR_URL": sqlite_api.url, "ISOCLEAR_KEY": sqlite_api.operator.key}
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = subprocess.run(
        ["bash", "-c", script], env=os.environ | settings | path, cwd=tmp_path, capture_output=True, text=True
    )
    assert printed.returncode == 0, printed.stderr
    for (commands, shown), output in zip(steps, printed.stdout.split("\0"), strict=True):
        # The page may wrap an answer, and leave parts out with an ellipsis.
        pattern = ".*".join(map(re.escape, "".join(shown.split()).split("…")))
        assert re.fullmatch(pattern, "".join(output.split())), f"{commands}\nprinted {output}"


def test_the_page_states_each_limit_with_its_default():
    stated = dict(re.findall(r"^\| `ISOCLEAR_(\w+)` \| ([\d,]+)", PAGE, re.MULTILINE))
    limits = [
        name
        for name in Settings.model_fields
        if name.startswith(("max_", "rate_")) and name != "max_attempts"
    ]
    assert stated == {name.upper(): f"{Settings.model_fields[name].default:,}" for name in limits}
