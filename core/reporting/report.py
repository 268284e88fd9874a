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
    """Of the monitor on all steps. Null on a money wheel whose spins carry no segment."""
    signatures: tuple[Signature, ...]
    groups: int
    """How many dealers, directions and pairs of them are monitored."""
    groups_overflowed: bool
    """There are more than 400; later ones count only among all steps."""
    serial: SerialTests | None
    """Null below 50 spins."""


@dataclass(frozen=True)
class DataQuality:
    faults: tuple[LoggingFault, ...]
    verdict_may_rest_on_faults: bool
    """The wheel is `biased` or `watch`, and would not be without the faults' spins."""
    faulty_spins: int = 0
    """Of the period, in the ranges of the faults that raise an alert, listed or not."""


@dataclass(frozen=True)
class RecentLimit:
    spins: int
    pocket_excess: float
    """As in `assurance`, but for the latest spins alone, and for this one look."""


@dataclass(frozen=True)
class Suspect:
    """What the monitor's evidence points to, short of its alarm."""

    kind: FaultKind
    pockets: tuple[str, ...]
    peak_pocket: str
    unit: Unit = "pocket"


@dataclass(frozen=True, kw_only=True)
class RimReport:
    """Of the spins of a money wheel that carry a segment, each segment being a pocket."""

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
    """On a money wheel this, `changepoint`, `shape` and `spectrum` are of the spins that carry a
    segment, and null without any."""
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
    """On the spins since the last repair, or service after a bias alert. Old reports lack it."""
    recent: RecentLimit | None = None
    """Null unless the assurance rests on many more spins."""
    suspect: Suspect | None = None
    """Null unless the status is `watch`."""
    likelier_layout: str | None = None
    """A standard layout that fits the log, whose own has zeros that never come up."""
    looks_random: bool = True
    """False if the order or the evenness of the spins is no wheel's, whatever the status."""
    symbols_may_repeat: bool = False
    """A custom layout is so uneven, from its first spin, that it may be a money wheel's."""
    segments: dict[str, int] | None = None
    """By symbol. This and `return_to_player` are null except on a money wheel."""
    return_to_player: ReturnToPlayer | None = None
    rim: RimReport | None = None
    """Null unless a money wheel's spins carry a segment."""
    pace: Pace | None = None
    """Null unless spins carry their times."""
    rotor: Rotor | None = None
    """Null unless spins carry a `rotor_speed`."""
