"""How a kernel writes messages: `send`, `reply` and `announce`; and `stay_awake`."""

from typing import Any

from treepack.core.kernels import Array, lean_kernel
from treepack.core.kernels.tables import FIRST_OWN, Tables, append

# A letter's row is (recipient, sender, words...); a row of news is (speaker, words...).
RECIPIENT, SENDER, LETTER_HEAD = range(3)
SPEAKER, NEWS_HEAD = range(2)

_LETTERS, _REPLIES, _NEWS, _AWAKE = range(4)
_WRITERS = -1  # stands for the recipients of a reply, whose row is that of a letter
_FIRST_ID, _LAST_AWAKE = FIRST_OWN, FIRST_OWN + 1


def new_outbox(first: int, count: int, letter_words: int, news_words: int) -> Tables:
    """For the messages that `count` vertices, with ids from `first` on, write in one round."""
    letter = LETTER_HEAD + letter_words
    out = Tables((letter, letter, NEWS_HEAD + news_words, 1), capacity=count)
    out[_FIRST_ID], out[_LAST_AWAKE] = first, -1
    return out


def take_all(out: Tables) -> tuple[Array, Array, Array, Array]:
    """Empty the outbox: its letters, replies and news, and the local vertices that stay awake.

    These are views, which the next round's messages overwrite.
    """
    out[_LAST_AWAKE] = -1
    return out.take(_LETTERS), out.take(_REPLIES), out.take(_NEWS), out.take(_AWAKE).ravel()


@lean_kernel
def send(out: Any, v: int, recipient: int, *words: Any) -> None:
    """Local vertex v writes int32 words to any id that it has learned. Missing words are 0."""
    append(out, _LETTERS, (recipient, out[_FIRST_ID] + v, *words))


@lean_kernel
def reply(out: Any, v: int, *words: Any) -> None:
    """Local vertex v writes the same letter to all whose letters were merged into its own."""
    append(out, _REPLIES, (_WRITERS, out[_FIRST_ID] + v, *words))


@lean_kernel
def announce(out: Any, v: int, *words: Any) -> None:
    """Local vertex v tells all its neighbours a row of words. It may tell several in a round."""
    append(out, _NEWS, (out[_FIRST_ID] + v, *words))


@lean_kernel
def stay_awake(out: Any, v: int) -> None:
    """Local vertex v runs in the next round even if nothing reaches it."""
    if out[_LAST_AWAKE] != v:
        out[_LAST_AWAKE] = v
        append(out, _AWAKE, (v,))
