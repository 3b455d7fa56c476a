"""A semester's folder: its settings, its rule pack, its valuation, and where each table is."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import tariffs
from qos.chapters import SEMESTER_TABLES, load_rules
from qos.core.rules.pack import RulePack
from qos.core.terms import Terms, first_day
from schemas.columns import Table
from schemas.errors import InputError, Problem, refusal, suggestion
from schemas.language import Text
from schemas.reading import Source, find_source
from schemas.settings.run import RunSettings, Stage
from schemas.tables.sanctions import CREDITED, NEXT_BILLS
from schemas.toml_files import read_toml, validated

RUN_TOML = "run.toml"
_STATE_THE_FACTOR = Text(
    "Give the adjustment really granted as cpd_factor under [valuation], or a regime with its base_month.",
    "Indique el ajuste otorgado como cpd_factor bajo [valuation], o un regime con su base_month.",
)


@dataclass(frozen=True)
class Semester:
    """What the user gave for one run, before any table is read."""

    folder: Path
    terms: Terms
    frames: Mapping[str, Any]  # tables given through the API, in place of files
    setting_files: tuple[Path, ...]

    def source(self, table: Table) -> Source | Any | None:
        if table.name in self.frames:
            return self.frames[table.name]
        found = find_source(self.folder, table, self.terms.settings.tables.get(table.name))
        if found is None and table.required:
            raise refusal(
                f"has no {table.name} table",
                f"no tiene la tabla {table.name}",
                Text(
                    f"Add {table.name}.csv, or give its path under [tables.{table.name}] in run.toml.",
                    f"Agregue {table.name}.csv, o indique su path bajo [tables.{table.name}] en run.toml.",
                ),
                file=self.folder,
            )
        return found


def open_semester(
    folder: Path,
    stage: Stage | None = None,
    overrides: Mapping[str, Any] | None = None,
    frames: Mapping[str, Any] | None = None,
) -> Semester:
    """`overrides` has run.toml's layout, and is laid over it."""
    files = [folder / RUN_TOML] if (folder / RUN_TOML).is_file() else []
    if not folder.is_dir():
        raise refusal("is not a folder", "no es una carpeta", file=folder)
    if not files and overrides is None:
        mend = Text("`qos init` writes one to fill in.", "`qos init` escribe uno para completar.")
        raise refusal(f"has no {RUN_TOML}", f"no tiene {RUN_TOML}", mend, file=folder)
    content = _overlaid(read_toml(files[0]) if files else {}, overrides or {})
    settings = validated(RunSettings, content | ({"stage": stage} if stage else {}), RUN_TOML)
    _check_table_names([*settings.tables, *(frames or ())])
    pack = load_rules()
    if settings.rule_pack:
        pack = load_rules(read_toml(folder / settings.rule_pack), settings.rule_pack)
        files.append(folder / settings.rule_pack)
    factor = settings.valuation.cpd_factor
    if factor is None:
        indices = folder / settings.valuation.indices if settings.valuation.indices else None
        factor = _computed_factor(settings, pack, indices)
        files += [indices] if indices else []
    return Semester(folder, Terms(settings, pack, factor), frames or {}, tuple(files))


def _overlaid(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    both = {key for key in over if isinstance(over[key], Mapping) and isinstance(base.get(key), Mapping)}
    return {**base, **over, **{key: _overlaid(base[key], over[key]) for key in both}}


def _check_table_names(names: list[str]) -> None:
    known = [table.name for table in (*SEMESTER_TABLES, NEXT_BILLS, CREDITED)]  # `qos credit` reads these two
    message = Text("is not the name of a table", "no es el nombre de una tabla")
    if wrong := [name for name in names if name not in known]:
        raise InputError(*(Problem(message, suggestion(name, known), RUN_TOML, value=name) for name in wrong))


def _computed_factor(settings: RunSettings, pack: RulePack, indices: Path | None) -> Decimal:
    """Clause 3.2.3 b: the adjustment in force on the semester's first day, without the stimulus."""
    valuation, own_regime = settings.valuation, pack.general.indexation.value
    regime = valuation.regime or own_regime
    base_month = date.fromisoformat(f"{valuation.base_month}-01") if valuation.base_month else None
    if not regime.startswith(own_regime) and not (base_month and settings.rule_pack):
        raise refusal(
            f"{regime} does not index the shipped CENS and CESMC: it needs base values and their month",
            f"{regime} no actualiza el CENS y el CESMC incluidos: necesita valores base y su mes",
            Text(
                "Give the values in a rule_pack, and their month as base_month under [valuation].",
                "Indique los valores en un rule_pack, y su mes como base_month bajo [valuation].",
            ),
            file=RUN_TOML,
        )
    try:
        on = first_day(settings.semester, pack)
        return tariffs.cpd_factor(regime, on, base_month=base_month, indices=indices)
    except InputError as error:
        message = Text(
            "cpd_factor is missing and cannot be computed", "falta cpd_factor y no se puede calcular"
        )
        raise InputError(Problem(message, _STATE_THE_FACTOR, RUN_TOML), *error.problems) from None
