import os

import pytest


def unavailable(reason):
    """Skip a test for want of data or a program. CI has them all, so there it fails."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
