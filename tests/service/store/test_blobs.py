import numpy as np
import pytest

from service.errors import GoneError
from service.schemas.blobs import pack
from service.store.blobs import PIECE_BYTES, BlobStore


def test_a_blob_comes_back_whole_wherever_its_last_piece_ends(engine):
    store, rng = BlobStore(engine), np.random.default_rng(1)
    headers = len(pack({"values": np.empty(0, np.uint8)}))
    with store.staging() as staging:
        for size in (headers, PIECE_BYTES - 1, PIECE_BYTES, PIECE_BYTES + 1, 7 * PIECE_BYTES + 5):
            values = rng.integers(0, 256, size - headers, np.uint8)
            reference = staging.put({"values": values})
            assert len(store.content(reference["blob"])) == size
            np.testing.assert_array_equal(store.read(reference)["values"], values)


def test_a_blob_that_nothing_held_is_gone(engine):
    store = BlobStore(engine)
    with store.staging() as staging:
        reference = staging.put({"values": np.arange(3)})
    with pytest.raises(GoneError):
        store.read(reference)
