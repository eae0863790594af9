import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT


def check(python=sys.executable, **variables):
    command = [ROOT / "scripts" / "check-tools", python]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def assert_advises(done, package):
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert line.endswith(f"sudo apt install {package}")


def test_this_machine_has_everything():
    assert check().returncode == 0


@pytest.mark.parametrize("compiler", ["no-such-compiler", "cc -nostdinc"])
def test_a_missing_compiler_or_c_header(compiler):
    assert_advises(check(CC=compiler), "build-essential")


def test_a_missing_python():
    assert_advises(check("no-such-python"), "python3")


@pytest.mark.parametrize(
    ("sabotage", "package"),
    [
        ("import sys; sys.modules['ensurepip'] = None", "python3-venv"),
        ("import sysconfig; sysconfig.get_path = lambda *_, **__: '/absent'", "python3-dev"),
    ],
)
def test_an_incomplete_python(tmp_path, sabotage, package):
    (tmp_path / "sitecustomize.py").write_text(sabotage)
    assert_advises(check(PYTHONPATH=str(tmp_path)), package)
