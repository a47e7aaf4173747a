"""The tutorial's commands run as they are written, and print what it shows."""

import os
import re
import subprocess
import sys
from pathlib import Path

TUTORIAL = Path(__file__).parents[2] / "docs/tutorial.md"
END = "end of the command, with exit code "


def steps():
    """Return each command with the output that is shown for it."""
    shown = "".join(re.findall(r"```console\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL))
    return [step.split("\n", 1) for step in re.split(r"(?m)^\$ ", shown)[1:]]


def pattern(shown):
    """Turn the shown output into a regular expression, in which three dots match any text."""
    return ".*?".join(re.escape(part.strip("\n")) for part in shown.split("..."))


def test_each_command_prints_what_the_tutorial_shows(tmp_path):
    commands, expected = zip(*steps(), strict=True)
    script = "".join(f'{command}\ncode=$?; echo "{END}$code"; (exit $code)\n' for command in commands)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    run = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    results = re.findall(f"(.*?){END}([0-9]+)\n", run.stdout.decode(), re.DOTALL)
    assert len(results) == len(commands) > 10
    for command, following, shown, (output, code) in zip(commands, [*commands[1:], ""], expected, results, strict=True):
        assert re.fullmatch(pattern(shown), output.strip("\n"), re.DOTALL), f"$ {command}\n{output}"
        assert code == "0" or following == "echo $?", f"$ {command}\n{output}"
    assert (tmp_path / "report.html").is_file()
    assert list((tmp_path / "archive/storage/quarantine").rglob("demo_pb101_0001.tif"))
