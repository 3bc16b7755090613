"""For all tests, the docstrings' examples among them."""

import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    """No test may write into the checkout."""
    monkeypatch.chdir(tmp_path)
