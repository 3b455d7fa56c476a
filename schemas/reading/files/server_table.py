"""A table on a database server, as run.toml names it. Nothing connects until it is read."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import TYPE_CHECKING

from schemas.errors import refusal
from schemas.fingerprints import InputWatch, RowsFingerprint
from schemas.language import Text
from schemas.settings.sources import TableSettings

if TYPE_CHECKING:
    from schemas.reading.files.server import ServerGrid


@dataclass
class ServerTable:
    name: str  # ours, such as customers
    database: str  # the environment variable
    table: str | None
    query: str | None
    companions: list["ServerTable"] = field(repr=False, compare=False)  # all that the command will read
    read: RowsFingerprint | None = None  # once it has been read to its end
    orders: dict[tuple[str, ...], int] = field(default_factory=dict, repr=False)  # by the columns read

    @property
    def label(self) -> str:
        return f"{self.database} [{self.table or self.name}]"

    def grid(self, watch: InputWatch) -> "ServerGrid":
        if not find_spec("adbc_driver_postgresql"):
            command = 'pip install "qos[postgres]"'
            raise refusal(
                "is on a database server, and the PostgreSQL driver is not installed",
                "está en un servidor de bases de datos, y el controlador de PostgreSQL no está instalado",
                Text(f"Install it with {command}.", f"Instálelo con {command}."),
                file=self.label,
            )
        from schemas.reading.files.server import ServerGrid

        return ServerGrid(self, watch)


def server_table(name: str, settings: TableSettings, watch: InputWatch) -> ServerTable:
    if not settings.database:
        en, es = "query needs database", "query necesita database"
    elif settings.path or settings.sheet:
        en, es = "database cannot go with path or sheet", "database no puede ir con path ni con sheet"
    elif bool(settings.table) == bool(settings.query):
        en, es = "database needs either table or query", "database necesita table o query, y solo uno"
    else:
        companions = watch.shared(_named_tables)
        companions.append(ServerTable(name, settings.database, settings.table, settings.query, companions))
        return companions[-1]
    raise refusal(f"tables.{name}: {en}", f"tables.{name}: {es}", file="run.toml")


def _named_tables() -> AbstractContextManager[list[ServerTable]]:
    return nullcontext([])
