import msgpack
import numpy as np
import pytest

from treepack.actors.engine.envelope import LARGEST_PACKED, seal, unseal
from treepack.actors.engine.links import Links
from treepack.actors.engine.parcels import Parcel, dispatch


def mail_of(rows):
    letters = np.arange(3 * rows, dtype=np.int32).reshape(rows, 3)
    return {(0, 2): Parcel(letters=letters), (1, 2): Parcel(news=letters[:1], signals=letters / 2)}


def test_small_mail_is_msgpack_and_comes_back_whole():
    mail = mail_of(5)
    [packed], size = seal(mail)
    assert (len(msgpack.unpackb(packed)), size) == (3, len(packed))
    np.testing.assert_equal(unseal([packed]), mail)


def test_large_mail_is_not_copied():
    mail = mail_of(LARGEST_PACKED)
    envelope, size = seal(mail)
    assert np.shares_memory(unseal(envelope)[0, 2].letters, mail[0, 2].letters)
    assert (len(envelope), size) == (1, 36 * LARGEST_PACKED + 12)


@pytest.mark.parametrize("limit", [24, 1000, 24_000, 48_000, 60_000])
def test_mail_over_the_limit_goes_in_pieces(limit, monkeypatch):
    monkeypatch.setattr("treepack.actors.engine.envelope.LARGEST_PIECE", limit)
    mail = mail_of(2000)
    envelope, _ = seal(mail)
    assert all(0 < sum(rows.nbytes for *_, rows in piece) <= limit for piece in envelope)
    np.testing.assert_equal(unseal(envelope), mail)


@pytest.mark.parametrize("leaves", [2, 3000])
def test_news_crosses_to_a_shard_once_however_many_listen(leaves):
    bounds, neighbours = np.array([0, 1, 1 + leaves]), np.arange(1, 1 + leaves, dtype=np.int32)
    hub = Links(bounds, 0, np.array([0, leaves]), neighbours)
    none = np.empty((0, 2), np.int32)
    parcels, reach = dispatch(hub, none, none, np.array([[0, 9]], np.int32), {})
    assert (list(parcels), parcels[1].news.tolist(), reach) == ([1], [[0, 9]], leaves)
