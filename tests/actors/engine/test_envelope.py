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
    envelope, size = seal(mail)
    assert (len(msgpack.unpackb(envelope)), size) == (2, len(envelope))
    np.testing.assert_equal(unseal(envelope), mail)


def test_large_mail_is_not_copied():
    mail = mail_of(LARGEST_PACKED)
    envelope, size = seal(mail)
    assert unseal(envelope)[0, 2].letters is mail[0, 2].letters
    assert size == 36 * LARGEST_PACKED + 12


@pytest.mark.parametrize("leaves", [2, 3000])
def test_news_crosses_to_a_shard_once_however_many_listen(leaves):
    bounds, neighbours = np.array([0, 1, 1 + leaves]), np.arange(1, 1 + leaves, dtype=np.int32)
    hub = Links(bounds, 0, np.array([0, leaves]), neighbours)
    parcels, reach = dispatch(hub, np.empty((0, 2), np.int32), np.array([[0, 9]], np.int32), {})
    assert (list(parcels), parcels[1].news.tolist(), reach) == ([1], [[0, 9]], leaves)
