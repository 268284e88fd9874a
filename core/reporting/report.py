"""What the engine says of a wheel."""

from dataclasses import dataclass
from typing import Literal

from core.monitor import MonitorSummary
from core.monitor.dependence import SerialTests, Signature
from core.monitor.diagnosis import Diagnosis
from core.monitor.diagnosis.candidates import FaultKind
from core.monitor.drop_zones import DropZones
from core.monitor.logging_faults import LoggingFault
from core.paper.changepoint import ChangepointSummary
from core.paper.inference import Shape
from core.paper.lrt import CdvmTest, CdwcTest
from core.proof.assurance import ProvedLimits
from core.proof.baines import BainesResult
from core.reporting.profile import Harmonic, PocketIntervals, ReturnToPlayer, RuledOut
from core.reporting.tempo import Pace, Rotor
from core.wheel.kinds import Unit

# Raise this with any change to the numbers in a report or to the saved state.
ENGINE_VERSION = "4"

Status = Literal["collecting", "no_bias_found", "watch", "biased"]


@dataclass(frozen=True)
class LikelihoodRatioTests:
    cdwc: CdwcTest
    cdvm: CdvmTest


@dataclass(frozen=True, kw_only=True)
class Dependence:
    alarm: bool
    """A monitor of the steps between spins has raised its alarm."""
    log_evidence: float | None
    """The log evidence of the monitor on all steps.

    Null on a money wheel whose spins carry no segment.
    """
    signatures: tuple[Signature, ...]
    groups: int
    """How many dealers, directions and pairs of them are monitored."""
    groups_overflowed: bool
    """There are more than 400 groups. The later ones count only among all steps."""
    serial: SerialTests | None
    """Null below 50 spins."""


@dataclass(frozen=True)
class DataQuality:
    faults: tuple[LoggingFault, ...]
    verdict_may_rest_on_faults: bool
    """The wheel is `biased` or `watch`, but might not be without the logging faults' spins."""
    faulty_spins: int = 0
    """How many of the period's spins lie in a logging fault of a kind that raises an alert.

    It includes faults that are too old to be listed.
    """


@dataclass(frozen=True)
class RecentLimit:
    spins: int
    pocket_excess: float
    """The limit as in `assurance`, but from the latest spins alone. It holds for one look."""


@dataclass(frozen=True)
class Suspect:
    """The fault that the monitor's evidence points to, before there is enough for an alarm."""

    kind: FaultKind
    pockets: tuple[str, ...]
    peak_pocket: str
    unit: Unit = "pocket"


@dataclass(frozen=True, kw_only=True)
class RimReport:
    """Results for those spins of a money wheel that carry a segment. Segments count as pockets."""

    spins: int
    counts: tuple[int, ...]
    """By segment."""
    baines: BainesResult
    assurance: ProvedLimits | None
    log_evidence: float
    alarm: bool


@dataclass(frozen=True, kw_only=True)
class Report:
    spins: int
    """How many spins this report covers: those of its period. `monitor` may reach further back."""
    status: Status
    summary: str
    counts: dict[str, int]
    """By label, in order of position."""
    lrt: LikelihoodRatioTests | None
    """The paper's likelihood-ratio tests.

    On a money wheel, this, `changepoint`, `shape` and `spectrum` come from the spins that carry a
    segment, and are null if there are none.
    """
    baines: BainesResult
    """On a money wheel, only the chi-square test, over its symbols."""
    changepoint: ChangepointSummary | None
    """Null for counts alone, and when there are no spins."""
    monitor: MonitorSummary
    diagnosis: Diagnosis | None
    """Null unless the wheel is biased."""
    shape: Shape | None
    """The best-fitting smooth shape of the period's counts. Null unless the wheel is biased."""
    ruled_out: RuledOut | None
    """Null if the wheel is biased, and when there are no spins."""
    pocket_intervals: PocketIntervals
    spectrum: tuple[Harmonic, ...] | None
    dependence: Dependence | None
    """Null for counts alone, as is `data_quality`."""
    data_quality: DataQuality | None
    drop_zones: DropZones | None
    """Null unless the wheel declares its deflectors."""
    engine_version: str
    assurance: ProvedLimits | None = None
    """The limits proved since the last repair, or the last service after a bias alert.

    Old reports lack it.
    """
    recent: RecentLimit | None = None
    """The limit from the latest 5,000 or so spins. Null until `assurance` rests on 10,000."""
    suspect: Suspect | None = None
    """Null unless the status is `watch`."""
    likelier_layout: str | None = None
    """A standard layout that fits better, because some of the wheel's zeros never come up."""
    looks_random: bool = True
    """False if the spins are too even or too regular for a real wheel, whatever the status."""
    symbols_may_repeat: bool = False
    """A custom layout has been so uneven from its first spin that it may be a money wheel's."""
    segments: dict[str, int] | None = None
    """By symbol. This and `return_to_player` are null except on a money wheel."""
    return_to_player: ReturnToPlayer | None = None
    rim: RimReport | None = None
    """Null unless a money wheel's spins carry a segment."""
    pace: Pace | None = None
    """Null unless spins carry their times."""
    rotor: Rotor | None = None
    """Null unless spins carry a `rotor_speed`."""
