"""Messages that hold figures, which each language writes in its own way."""

from collections.abc import Callable

from schemas.language import Text, using_language


def in_both(words: Callable[[], str]) -> Text:
    """What `words` says in English and in Spanish."""
    with using_language("en"):
        english = words()
    with using_language("es"):
        return Text(english, words())
