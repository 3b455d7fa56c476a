"""What the requests of one server share."""

from dataclasses import dataclass, field

from flask import current_app

from qos.server.jobs import Jobs
from qos.server.workspace import Workspace
from schemas.language import Text


@dataclass(frozen=True)
class Site:
    workspace: Workspace
    port: int
    token: str  # admits a browser
    form_token: str  # shows that a form is one of ours
    jobs: Jobs = field(default_factory=Jobs)
    notices: list[Text] = field(default_factory=list)  # shown once, on the next page


def site() -> Site:
    current: Site = current_app.extensions["qos"]
    return current


def notify(en: str, es: str) -> None:
    site().notices.append(Text(en, es))
