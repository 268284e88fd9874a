"""A report, and its parts."""

from datetime import datetime

from fairwheel.models.base import Reply
from fairwheel.models.readings import Reading


class Assurance(Reply):
    risk: float
    spins: int
    pocket_excess: float
    pocket_shortfall: float
    arc_excess: float | None


class SignificanceTest(Reply):
    statistic: float
    p_value: float


class CdwcTest(SignificanceTest):
    rho: float
    mu: float | None
    mode_pocket: str | None


class CdvmTest(SignificanceTest):
    kappa: float
    mu: float | None
    mode_pocket: str | None


class LikelihoodRatioTests(Reply):
    cdwc: CdwcTest
    cdvm: CdvmTest


class BainesTest(SignificanceTest):
    name: str
    passed: bool


class Baines(Reply):
    level: float
    passed: bool
    tests: list[BainesTest]


class Posterior(Reply):
    mean: float
    sd: float


class RhoPosterior(Posterior):
    hpd: tuple[float, float]


class KPosterior(Posterior):
    mode: int
    hpd: tuple[int, int]


class Changepoint(Reply):
    rho: RhoPosterior
    mu: Posterior
    k: KPosterior
    detected: bool


class Monitor(Reply):
    alpha: float
    log_evidence: float
    log_threshold: float
    alarm: bool
    alarm_spin: int | None
    spins: int | None = None
    first_spin: int | None = None


class Onset(Reply):
    spin: int
    interval: tuple[int, int]


class Diagnosis(Reply):
    kind: str
    confidence: float
    pockets: list[str]
    peak_pocket: str
    severity: str
    onset: Onset | None
    direction: str | None = None
    persists: bool = False
    ended: Onset | None = None
    inspect: str | None = None
    unit: str = "pocket"


class Shape(Reply):
    kind: str
    family: str
    order: int | None
    parameters: dict[str, float]


class Finding(Reply):
    summary: str


class Dependence(Reply):
    alarm: bool
    signatures: list[Finding]


class DataQuality(Reply):
    faults: list[Finding]
    verdict_may_rest_on_faults: bool


class Return(Reply):
    payout: float
    fair: float
    observed: float | None
    interval: tuple[float, float]


class ReturnToPlayer(Reply):
    confidence: float
    by_label: dict[str, Return | None]


class Rim(Reply):
    spins: int
    counts: list[int]
    alarm: bool


class Pace(Reply):
    games: int
    games_per_hour: float
    median_seconds: float | None


class Rotor(Reply):
    spins: int
    median: float
    usual: tuple[float, float]
    steady: bool
    note: str | None


class Report(Reply):
    spins: int
    status: str
    summary: str
    counts: dict[str, int]
    lrt: LikelihoodRatioTests | None
    """None only on a money wheel whose spins carry no segment."""
    baines: Baines
    changepoint: Changepoint | None
    monitor: Monitor
    diagnosis: Diagnosis | None
    shape: Shape | None
    dependence: Dependence | None
    data_quality: DataQuality | None
    assurance: Assurance | None = None
    looks_random: bool = True
    segments: dict[str, int] | None = None
    return_to_player: ReturnToPlayer | None = None
    rim: Rim | None = None
    pace: Pace | None = None
    rotor: Rotor | None = None


class FileReport(Report):
    reading: Reading
    warnings: list[str]


class WheelReport(Report):
    wheel: str
    number: int
    period: int
    first_spin: int
    last_spin: int
    spins_not_covered: int
    created_at: datetime
    superseded_at: datetime | None


class RangeReport(Report):
    """A report on chosen dates. The limit on false alarms does not cover trying several ranges."""

    wheel: str
    first_spin: int | None
    last_spin: int | None
    chosen_range: bool
    warnings: list[str]
