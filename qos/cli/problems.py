"""Bad input on standard error: a summary, and the full list in a file when it is long."""

import sys
import tempfile

from qos.cli.terminal import printable
from schemas.errors import PLACES_SHOWN, InputError
from schemas.figures import number
from schemas.language import say


def print_problems(error: InputError) -> None:
    count = sum(problem.count for problem in error.problems)
    heading = "Error: " if count == 1 else f"{number(count)} {say('problems', 'problemas')}:\n"
    print(printable(f"{heading}{error}"), file=sys.stderr)
    if any(problem.count > PLACES_SHOWN for problem in error.problems):
        print(_save_full_list(error), file=sys.stderr)


def _save_full_list(error: InputError) -> str:
    from qos.results.spreadsheet_text import never_formulas

    try:
        with tempfile.NamedTemporaryFile(prefix="qos-problems-", suffix=".csv", delete=False) as file:
            never_formulas(error.to_frame()).write_csv(file.file, include_bom=True)
    except OSError as fault:
        return say(f"The full list could not be saved: {fault}", f"No se pudo guardar la lista: {fault}")
    return say(f"The full list is in {file.name}", f"La lista completa está en {file.name}")
