"""The benchmarks still run. Nothing here is timed."""

import subprocess
import sys
from pathlib import Path

from moietygraph import EXAMPLES


def printed(script, *words):
    command = [sys.executable, Path(__file__).parents[1] / "benchmarks" / script, *words]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_generated_network_is_loaded_whole_and_timed_by_stage():
    output = printed("run.py", "--generate", "60")
    assert output.startswith("reactions 60,")
    assert "Pairing equivalent atoms" in output


def test_many_networks():
    assert "compare 3" in printed("many.py", EXAMPLES["glycolysis"], "--networks", "3")
