import pytest

from fem import read_curves


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes under a name that gives nothing away."""

    def save(content, encoding="utf-8"):
        path = tmp_path / "measured.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, **flags: read_curves(saved(content), **flags)
