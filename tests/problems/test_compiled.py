import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from problems.numerics.compiled import compiled


def double(x):
    return 2 * x


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize(("files", "content"), [("*.nbi", b""), ("*.nbc", b"not a pickle")])
def test_a_damaged_cache_is_mended(tmp_path, files, content):
    compiled(double)(1)
    [path] = tmp_path.rglob(files)
    path.write_bytes(content)
    assert compiled(double)(2) == 4
    again = compiled(double)
    assert again(3) == 6 and again.stats.cache_hits.total() == 1


def test_a_cache_that_cannot_be_written_is_done_without(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert compiled(double)(2) == 4
