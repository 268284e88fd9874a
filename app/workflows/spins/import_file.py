"""Import a log file into a wheel: all of it or none, and never twice."""

import hashlib
from typing import BinaryIO

from app.base.limits import MIB
from app.imports.reader import CountsTable, ReadOptions, SpinLog, read_log
from app.imports.results import Reading
from app.store.database import Database
from app.store.operations.queue import JobQueue
from app.store.wheel.wheels import Wheel
from app.workflows.analysis.analyze import check_guess
from app.workflows.spins.import_overlap import without_overlap
from app.workflows.spins.ingest import Ingested, Submission, ingest
from core import Report, analyze_counts


class ImportOptions(ReadOptions):
    dry_run: bool = False
    """Read and check the file, but store nothing."""


class Imported(Ingested):
    first_spin: int | None
    last_spin: int | None
    """The number of the last spin stored. Void from `first_spin` to here to undo the import."""
    dry_run: bool
    reading: Reading
    warnings: list[str]
    analysis: Report | None = None
    """The report, if the file is a table of counts. Such a table is never stored."""


def import_file(
    database: Database,
    queue: JobQueue,
    wheel: Wheel,
    file: BinaryIO,
    options: ImportOptions,
    sent_by: str,
    idempotency_key: str | None = None,
) -> Imported:
    log = read_log(file, wheel.layout, options)
    analysis = None
    if isinstance(log, CountsTable):
        analysis = analyze_counts(log.layout, log.counts, alpha=wheel.alpha, payout=wheel.payout)
        stored = Ingested(accepted=0, duplicates=0, total=wheel.spins)
        log.warnings.append("A table of counts is not stored as spins; see `analysis`.")
    else:
        check_guess(log, alpha=wheel.alpha, payout=wheel.payout)
        digest = _file_digest(file, log)
        submission = Submission(wheel.pk, log.spins, sent_by, idempotency_key, digest, wheel)
        if options.overlap != "keep":
            submission = without_overlap(
                database, queue, submission, log, merge=options.overlap == "merge"
            )
        stored = ingest(database, queue, submission, dry_run=options.dry_run)
        stored = stored.model_copy(update={"duplicates": len(log.spins) - stored.accepted})
        if not stored.accepted:
            log.warnings.insert(0, "This log was imported before, so it adds nothing.")
    kept = stored.accepted and not options.dry_run
    return Imported(
        first_spin=stored.total - stored.accepted + 1 if kept else None,
        last_spin=stored.total if kept else None,
        accepted=stored.accepted,
        duplicates=stored.duplicates + log.reading.duplicates,
        total=stored.total,
        dry_run=options.dry_run,
        reading=log.reading,
        warnings=log.warnings,
        analysis=analysis,
    )


def _file_digest(file: BinaryIO, log: SpinLog) -> str:
    """Hash the file together with the sheet, table and column that were read.

    The other options are left out, so that sending the file again with different ones cannot double
    its spins.
    """
    file.seek(0)
    digest = hashlib.sha256(
        repr((log.reading.sheet, log.reading.table, log.reading.column)).encode()
    )
    while chunk := file.read(MIB):
        digest.update(chunk)
    return digest.hexdigest()
