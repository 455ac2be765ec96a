import os

import pytest
from typer.testing import CliRunner

from moietygraph.cli import app


def unavailable(reason):
    """Skip a test for want of data or a program. CI has them all, so there it fails."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def command_line(address=None):
    """Give a function that runs `moiety` on a database, and checks its exit status."""
    where = ["--db", str(address)] if address else []

    def run(*words, status=0):
        result = CliRunner().invoke(app, [*map(str, words), *where], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
