"""Fixtures that give a test an empty database on each engine."""

import pytest


@pytest.fixture(params=["embedded"])
def address(request, tmp_path):
    return str(tmp_path / "moiety.db")
