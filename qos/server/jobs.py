"""Long work, each piece in a process of its own, so that it outlives its page and can be cancelled."""

import multiprocessing
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.process import BaseProcess
from pathlib import Path

from qos.server import labels
from qos.server.inputs import STATE
from qos.server.workspace import SemesterFolder
from schemas.errors import InputError, refusal
from schemas.language import Language, Text, current_language, say, using_language

Progress = Callable[[str], None]
Task = Callable[[Progress], None]  # it is pickled, so it is a module's function or a partial of one

_BAD_INPUT = 2
_STEPS, _REFUSAL, _SCRATCH = "steps.txt", "refusal.txt", "scratch"


@dataclass
class Job:
    """The browser goes to `then` if the work ends well, and to `otherwise` if it does not."""

    title: Text
    semester: SemesterFolder
    process: BaseProcess
    then: str
    otherwise: str
    started: float = field(default_factory=time.monotonic)
    cancelled: bool = False

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self.started)

    @property
    def succeeded(self) -> bool:
        return self.process.exitcode == 0

    def steps(self) -> list[str]:
        """What it has said that it is doing. A count replaces the count before it."""
        lines = {line.partition(":")[0]: line for line in self._read(_STEPS).splitlines()}
        return list(map(labels.step, lines.values()))

    def failure(self) -> str:
        """Why it did not end well. It is empty if the problems are in a review."""
        if self.cancelled:
            return say(
                "Cancelled. Earlier results are as they were.", "Cancelado. Lo anterior quedó como estaba."
            )
        if self.process.exitcode == _BAD_INPUT:
            return self._read(_REFUSAL)
        return say(
            "The work stopped short, perhaps for lack of memory. The server's window may say more.",
            "El trabajo se interrumpió, quizá por falta de memoria. La ventana del servidor puede decir más.",
        )

    def _read(self, name: str) -> str:
        with suppress(OSError):
            return (_folder(self.semester) / name).read_text("utf-8", errors="replace")
        return ""


class Jobs:
    """The last job of each semester. A semester runs one at a time."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.RLock()

    def last(self, semester: SemesterFolder) -> Job | None:
        return self._jobs.get(semester.name)

    def running(self, semester: SemesterFolder) -> Job | None:
        with self._lock:
            job = self.last(semester)
            return job if job and job.process.is_alive() else None

    def start(self, semester: SemesterFolder, title: Text, task: Task, then: str, otherwise: str) -> None:
        with self._lock:
            if self.running(semester):
                raise refusal(
                    "this semester has other work running", "este semestre tiene otro trabajo en curso"
                )
            shutil.rmtree(folder := _folder(semester), ignore_errors=True)
            (folder / _SCRATCH).mkdir(parents=True, exist_ok=True)
            context = multiprocessing.get_context("spawn")  # a fork would copy the locks that threads hold
            process = context.Process(target=_work, args=(task, folder, current_language()), daemon=True)
            process.start()
            self._jobs[semester.name] = Job(title, semester, process, then, otherwise)

    def cancel(self, semester: SemesterFolder) -> None:
        with self._lock:
            if not (job := self.running(semester)):
                return
            job.cancelled = True
            job.process.kill()
            job.process.join()
            shutil.rmtree(_folder(semester), ignore_errors=True)
            _remove_drafts(semester.folder)

    def cancel_all(self) -> None:
        for job in list(self._jobs.values()):
            self.cancel(job.semester)


class ReviewedError(InputError):
    """Bad input whose problems a task has already stored in a review."""


def _folder(semester: SemesterFolder) -> Path:
    return semester.folder / STATE / "job"


def _remove_drafts(folder: Path) -> None:
    """What is written appears whole or not at all, so a killed process leaves only hidden drafts."""
    for written in ("results", "audits", "credits", "downloads"):
        for pattern in (".*partial", ".*qos-lock"):
            for draft in list((folder / written).rglob(pattern)):
                shutil.rmtree(draft, ignore_errors=True) if draft.is_dir() else draft.unlink(missing_ok=True)


def _work(task: Task, folder: Path, language: Language) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which then cancels this
    tempfile.tempdir = str(folder / _SCRATCH)
    with using_language(language), (folder / _STEPS).open("w", encoding="utf-8") as steps:
        try:
            task(lambda doing: print(doing, file=steps, flush=True))
        except ReviewedError:
            raise SystemExit(_BAD_INPUT) from None
        except (InputError, OSError) as error:
            (folder / _REFUSAL).write_text(str(error), "utf-8", errors="replace")
            raise SystemExit(_BAD_INPUT) from None
