"""A sweep from start to finish."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from attrs import frozen

from ...dsl import moments
from ...dsl.messages import Cell, Problem, Text, UsageError, error, say
from ..writing.saving import OUT_FORMATS, Attachment, Out, claim_attachment
from ..writing.targets import claim_folder, inputs_of
from .answer import Answer
from .driver import Driver, Pool
from .files import filling
from .gather import Gathering
from .local import LocalPool, cores
from .scenarios import files_of
from .store import SUFFIX, open_store
from .study import Question, Study

Tell = Callable[[Text, int, int], None]
"""Told what is being done, to how many runs so far, and how many there are."""


@frozen
class Targets:
    out: Out | None
    report: Attachment | None

    @staticmethod
    def claim(
        question: Question, out: Path | None, format: str | None, report: Path | None, rules: Sequence[Any] = ()
    ) -> Targets:
        if format is not None and format not in OUT_FORMATS:
            raise UsageError(error("bad-option", say("`{format}` is not a format that istmo writes.", format=format)))
        if out is None and format is not None:
            raise UsageError(error("bad-option", say("--out-format needs --out.")))
        if out is None and report is None:
            return Targets(None, None)
        if out and not out.is_dir() and out.suffix.lower() in (".csv", ".parquet", ".xlsx"):
            hint = say("Name a folder, and choose the format of its files with --out-format.")
            raise UsageError(error("cannot-write", say("A sweep writes several tables."), Cell(str(out)), hint=hint))
        data = question.data if isinstance(question.data, str | os.PathLike) else None
        inputs = inputs_of(data, *rules, *(path for place in question.scenarios for path in files_of(place)))
        folder = Out(claim_folder(out, inputs), format or "csv") if out else None
        return Targets(folder, claim_attachment(report, inputs, folder) if report else None)

    @property
    def progress(self) -> Path | None:
        """Where the runs are kept until all have succeeded."""
        place = self.out.path if self.out else self.report.target.path if self.report else None
        return place and Path(os.path.abspath(place) + SUFFIX)


@frozen
class Crew:
    """Who computes: this many local processes, or the cluster at this address."""

    workers: int | None = None
    scheduler: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise UsageError(error("bad-option", say("Give --workers or --scheduler, and not both.")))
        if self.workers is not None and self.workers < 1:
            raise UsageError(error("bad-option", say("There must be at least one worker.")))
        if self.scheduler is not None and not self.scheduler.strip():
            raise UsageError(error("bad-option", say("The address of the scheduler is empty.")))

    def pool(self, study: Study, warn: Callable[[Problem], None]) -> Pool:
        if self.scheduler is None:
            return LocalPool(study.job.pickled(), min(self.workers or cores(), study.size))
        from .cluster import ClusterPool

        return ClusterPool(study.job.pickled(), self.scheduler, warn)


def conduct(study: Study, targets: Targets, crew: Crew, tell: Tell, warn: Callable[[Problem], None]) -> Answer:
    """If every run fails, nothing is written, and earlier results stay as they were."""
    with tempfile.TemporaryDirectory(prefix="istmo-", ignore_cleanup_errors=True) as scratch:
        path, is_spent = targets.progress or Path(scratch, "runs"), False
        try:
            with open_store(path) as store:
                try:
                    with closing(crew.pool(study, warn)) as pool:
                        driver = Driver(study, store, pool, lambda done: tell(say("Running"), done, study.size))
                        driver.run()
                    gathering = Gathering(study, lambda *run: store[driver.key(*run)], driver.reused)
                    if gathering.answer.failed < study.size:
                        _deliver(gathering, targets, Path(scratch), lambda done: tell(say("Writing"), done, study.size))
                    is_spent = not gathering.answer.failed
                finally:
                    is_spent = is_spent or not store.holds_results
        finally:
            if is_spent:
                path.unlink(missing_ok=True)
    return gathering.answer


def _deliver(gathering: Gathering, targets: Targets, scratch: Path, tell: Callable[[int], None]) -> None:
    with ExitStack() as held:
        folder = None
        if targets.out:
            draft = held.enter_context(targets.out.target.writing())
            folder = held.enter_context(filling(draft, targets.out.format, _about(gathering.answer)))
        courses = gathering.cells(folder, targets.report is not None, scratch, tell)
        if targets.report:
            from .report import sweep_report

            files = targets.report.write(sweep_report(gathering.answer, courses))
            if folder:
                folder.attach(files)


def _about(answer: Answer) -> dict[str, Any]:
    """For the receipt. It says nothing of the workers or the time, so that it too is the same however it was spread."""
    study = answer.study
    question, base = study.question, study.job.base
    editions = {rules.name: rules.program.edition for rules in study.job.rules}
    as_of = study.job.rules[0].program.edition.as_of
    return {
        "rulesets": {
            name: {file.source.name: _hash(file.source.text.encode(errors="replace")) for file in edition.files}
            for name, edition in editions.items()
        },
        "as_of": None if as_of is None else moments.show(as_of),
        "base": {name: _hash(content) for name, content in base.files.items()} if base and base.entry else None,
        "merge": question.merge,
        "exact": question.exact,
        "settings": {name: str(value) for name, value in question.settings.items()},
        "varied": study.varied,
        "formulas": {name: kept.formula for name, kept in study.kept.items() if kept.formula},
        "scenarios": len(study.scenarios),
        "runs": study.size,
        "failed": answer.failed,
    }


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
