"""The command `serve`."""

from pathlib import Path
from typing import Annotated

from qos.cli.options import App, argument, option
from schemas.language import say


def register(app: App) -> None:
    @app.described(
        "Do the same work in a browser.",
        "Hace el mismo trabajo en un navegador.",
        "qos serve",
        "qos serve semesters --port 8765 --no-browser",
    )
    def serve(
        workspace: Annotated[
            Path,
            argument(
                "The folder that holds the semesters. It is made if it is missing.",
                "La carpeta que contiene los semestres. Si falta, se crea.",
                metavar="[WORKSPACE]",
            ),
        ] = Path("qos-workspace"),
        port: Annotated[
            int, option("0 picks a free one.", "Con 0 se elige uno libre.", min=0, max=65535, metavar="N")
        ] = 0,
        no_browser: Annotated[
            bool, option("Only print the address.", "Solo muestra la dirección.", "--no-browser")
        ] = False,
    ) -> None:
        import signal
        import sys
        import threading
        import webbrowser
        from contextlib import suppress

        from qos.server.serving import serving

        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that running work is cancelled
        with suppress(KeyboardInterrupt), serving(workspace, port) as server:
            print(server.address, flush=True)
            advice = say(
                f"Open that address. The semesters are in {workspace.resolve()}. Ctrl+C stops the server.",
                f"Abra esa dirección. Los semestres están en {workspace.resolve()}. Ctrl+C lo detiene.",
            )
            print(advice, file=sys.stderr)
            if not no_browser:
                threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
            server.wait()
