"""The command `serve`."""

from qos.cli.options import App


def register(app: App) -> None:
    pass
