"""The command `what_if`."""

from qos.cli.options import App


def register(app: App) -> None:
    pass
