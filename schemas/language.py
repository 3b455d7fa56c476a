"""All that people read is written twice, side by side: in English and in Spanish."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

Language = Literal["en", "es"]

_chosen: ContextVar[Language | None] = ContextVar("language", default=None)


def current_language() -> Language:
    """The language chosen with `using_language`, else that of QOS_LANG or the locale, else English."""
    if chosen := _chosen.get():
        return chosen
    for variable in ("QOS_LANG", "LC_ALL", "LC_MESSAGES", "LANG"):
        if setting := os.environ.get(variable):
            return "es" if setting.lower().startswith("es") else "en"
    if os.name == "nt":  # Windows keeps its locale out of the environment
        import locale

        return "es" if (locale.getlocale()[0] or "").lower().startswith(("es", "spanish")) else "en"
    return "en"


@contextmanager
def using_language(language: Language | None) -> Iterator[None]:
    """Speak `language` inside the block; None keeps the current one."""
    token = _chosen.set(language or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


def say(en: str, es: str) -> str:
    """The one of the two that the reader wants now."""
    return es if current_language() == "es" else en


@dataclass(frozen=True)
class Text:
    """Words kept in both languages, for constants and for what is stored and read later."""

    en: str
    es: str

    @classmethod
    def of(cls, wording: Callable[[], str]) -> "Text":
        """What `wording` says in each language, for words that are built with `say` or hold figures."""
        with using_language("en"):
            english = wording()
        with using_language("es"):
            return cls(english, wording())

    def __str__(self) -> str:
        return say(self.en, self.es)
