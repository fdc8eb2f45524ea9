import sqlite3

import numpy as np
import pytest
from sqlalchemy import create_engine

from service.errors import GoneError
from service.schemas.blobs import pack, unpack
from service.settings import Settings
from service.store.blobs import PIECE_BYTES, BlobStore, Staging
from service.store.database import connect, migrate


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


def test_arrays_of_any_layout_come_back_as_they_were():
    arrays = {
        "odd": np.arange(3, dtype=np.uint8),
        "fortran": np.asfortranarray(np.arange(24.0).reshape(2, 3, 4)),
        "empty": np.empty((0, 6), np.float32),
        "big_endian": np.arange(4, dtype=">i4"),
    }
    found = unpack(pack(arrays))
    assert list(found) == list(arrays)
    for name, values in arrays.items():
        np.testing.assert_array_equal(found[name], values, strict=True)


def test_a_blob_whose_row_sqlite_gives_to_another_is_not_mistaken_for_it(tmp_path):
    engine = connect(Settings(data_dir=tmp_path))
    migrate(engine)
    store = BlobStore(engine)
    staging = Staging(engine)
    first = staging.put({"values": np.zeros(3)})

    class Overtaken(sqlite3.Connection):
        def blobopen(self, *arguments, **options):
            store.discard([first["blob"]])
            staging.put({"values": np.ones(3)})
            return super().blobopen(*arguments, **options)

    reader = BlobStore(create_engine(engine.url, connect_args={"factory": Overtaken}))
    assert reader.read(first)["values"].tolist() == [0, 0, 0]
    assert len(staging.written) == 2
    for each in (engine, reader.engine):
        each.dispose()
