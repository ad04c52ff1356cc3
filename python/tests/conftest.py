import json
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture
def command(tmp_path):
    """Runs the command that the wheel installs."""

    def call(*arguments):
        program = Path(sys.executable).with_name("polymode")
        return subprocess.run([program, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True)

    call.json = lambda *arguments: json.loads(call(*arguments, "--json").stdout)
    return call
