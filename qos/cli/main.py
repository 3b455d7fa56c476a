"""The entry point: the language, the list of commands, and errors without tracebacks."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from qos.cli import audit, compare, export, indices, report, results, sanctions, semester, tariff
from qos.cli.options import option
from schemas.errors import InputError, refusal
from schemas.language import Language, say, using_language

BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    _tolerate_narrow_consoles()
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        language = _take_language(words)
    except InputError as error:
        _fail(error)
    with using_language(language):
        try:
            build_app()(words, prog_name="qos")
        except InputError as error:
            _fail(error)
        except OSError as error:
            reason = error.strerror or str(error)
            _fail(refusal(reason, f"error del sistema: {reason}", file=error.filename))


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        help=say(
            "Close and audit a quality-of-service semester of an Argentine electricity distributor.",
            "Cierra y audita un semestre de calidad de servicio de una distribuidora eléctrica argentina.",
        ),
    )

    @app.callback()
    def options(
        lang: Annotated[
            str | None,
            option(
                "Language, for any command (or QOS_LANG).",
                "Idioma, en todo comando (o QOS_LANG).",
                metavar="es|en",
            ),
        ] = None,
        version: Annotated[
            bool,
            option(
                "Show the version.", "Muestra la versión.", "--version", callback=_show_version, is_eager=True
            ),
        ] = False,
    ) -> None:
        pass

    # They are registered after the language is known, so that help speaks it.
    for commands in (semester, results, export, report, audit, compare, indices, sanctions, tariff):
        commands.register(app)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"qos {version('qos')}")
        raise typer.Exit


def _take_language(words: list[str]) -> Language | None:
    """Remove `--lang` from wherever it stands: it holds for every command, and for help too."""
    for position, word in enumerate(words):
        if word == "--":
            break
        name, equals, value = word.partition("=")
        if name == "--lang":
            value = value if equals else "".join(words[position + 1 : position + 2])
            del words[position : position + (1 if equals else 2)]
            if value not in ("es", "en"):
                raise refusal("--lang takes es or en", "--lang admite es o en")
            return "es" if value == "es" else "en"
    return None


def _tolerate_narrow_consoles() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def _fail(error: InputError) -> NoReturn:
    from qos.cli.problems import print_problems

    print_problems(error)
    sys.exit(BAD_INPUT)
