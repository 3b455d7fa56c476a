"""Outlook."""


class Outlook:
    pass


def outlook() -> Outlook:
    raise NotImplementedError
