"""What is worked out from results: a comparison of two, the outlook, and what-if."""

from functools import partial

from flask import Blueprint, abort, request
from werkzeug import Response

from qos.analyses.compare.diff import Comparison, diff_results
from qos.server import comparison, downloads
from qos.server.rendering import page
from qos.server.workspace import Run, SemesterFolder

routes = Blueprint("analyses", __name__, url_prefix="/semesters/<semester>/results/<result>")


@routes.get("/compare")
def compare(semester: SemesterFolder, result: Run) -> Response:
    others = [name for name in semester.result_names() if name != result.name]
    if not others:
        return page("compare.html", other=None)
    other, compared = compared_with(semester, result)
    wanted = downloads.differences(semester.folder, compared)
    cards, sections = list(comparison.cards(compared)), list(comparison.sections(compared))
    return page(
        "compare.html",
        other=other,
        others=others,
        cards=cards,
        sections=sections,
        lines=compared.lines.height,
        differences=wanted,
        ready=wanted if "ready" in request.args else None,
    )


@routes.get("/outlook")
def outlook(semester: SemesterFolder, result: Run) -> Response:
    abort(404)


@routes.get("/what-if")
def what_if(semester: SemesterFolder, result: Run) -> Response:
    abort(404)


def compared_with(semester: SemesterFolder, result: Run) -> tuple[Run, Comparison]:
    """The other is the one asked for, else the latest of the other stage. A final result goes second."""
    others = [name for name in semester.result_names() if name != result.name]
    likeliest = min(others, key=lambda name: name.endswith(result.stage), default="")
    other = semester.result(request.args.get("other", likeliest)) or abort(404)
    a, b = sorted((result, other), key=lambda run: (run.stage == "final", run.made))
    return other, b.kept(("comparison", a.name, a.made), partial(diff_results, a.stored, b.stored))
