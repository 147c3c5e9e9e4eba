import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile

import pytest

from deap_tribes.tables import limits


def zip_compress(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", data)
    return packed.getvalue()


@pytest.mark.parametrize(
    "compress",
    [
        lambda data: gzip.compress(data) * 40,
        lambda data: bz2.compress(data) * 40,
        lambda data: lzma.compress(data, preset=0) * 40,
        lambda data: zip_compress(data * 40),
    ],
)
def test_a_file_that_expands_too_far_is_refused_without_being_held(compress, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 20_000_000)
    packed = compress(bytes(1_000_000))
    tracemalloc.start()
    try:
        assert "limit of 20 MB" in refusal(packed)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_categories_count_toward_the_cells(refusal, with_column, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    assert "--drop columns of text such as 'x'" in refusal(with_column(list("abcdefghijkl") * 9))
