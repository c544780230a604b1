import pytest

from tests.panel.chip import Chip


@pytest.fixture
def chip(tmp_path):
    return Chip(tmp_path)
