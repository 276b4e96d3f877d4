import pytest
from writing.ledger import study


@pytest.fixture
def rules(tmp_path, monkeypatch):
    """The ledger's rule set, with `rules` and `data` in the current folder."""
    monkeypatch.chdir(tmp_path)
    return study(tmp_path)
