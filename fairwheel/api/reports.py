"""Reports, analyses, plots and fits."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import httpx

from fairwheel.arguments import AnySpin, LayoutChoice, Order, When, between, layout_json, spins_json
from fairwheel.connection import Connection, given, parse, route
from fairwheel.models import FileReport, Fit, FitJob, Page, RangeReport, Report, Shape, WheelReport


class ReportMethods(Connection):
    def report(self, wheel: str, number: int | None = None) -> WheelReport:
        """The wheel's latest report, unless `number` picks an earlier one."""
        which = "report" if number is None else f"reports/{number:d}"
        return self._read(WheelReport, route("wheels/{}/", wheel) + which)

    def reports(
        self,
        wheel: str,
        *,
        period: int | None = None,
        superseded: bool | None = None,
        start: When | None = None,
        end: When | None = None,
        order: Order | None = None,
    ) -> Iterator[WheelReport]:
        """List a wheel's reports. The dates apply to each report's last spin."""
        query = {"period": period, "superseded": superseded, "order": order} | between(start, end)
        return self._items(Page[WheelReport], route("wheels/{}/reports", wheel), **query)

    def watch_report(self, wheel: str, *, every: float = 2) -> Iterator[WheelReport]:
        """Yield the latest report now, and whenever it or `spins_not_covered` changes, for ever."""
        path = route("wheels/{}/report", wheel)
        known: dict[str, str] = {}
        while True:
            response, _ = self._send("GET", path, repeatable=True, headers=known)
            if response.status_code != httpx.codes.NOT_MODIFIED:
                known = given({"If-None-Match": response.headers.get("ETag")})
                yield parse(WheelReport, response)
            self._retries.sleep(every)

    def analyze_dates(
        self, wheel: str, *, start: When | None = None, end: When | None = None
    ) -> RangeReport:
        """Analyse a wheel's spins between two dates. Nothing is stored.

        The limit on false alarms does not hold if you try several ranges and pick one.
        """
        path = route("wheels/{}/analysis", wheel)
        return parse(RangeReport, self._get_slowly(path, **between(start, end)))

    def analyze(
        self,
        layout: LayoutChoice,
        *,
        spins: Iterable[AnySpin] | None = None,
        counts: Mapping[str, int] | None = None,
        alpha: float | None = None,
        payout: float | None = None,
    ) -> Report:
        """A report on spins or counts. Nothing is stored."""
        body = {
            "layout": layout_json(layout),
            "spins": None if spins is None else spins_json(spins),
            "counts": None if counts is None else dict(counts),
            "alpha": alpha,
            "payout": payout,
        }
        response, _ = self._send(
            "POST", "analyses", repeatable=True, json=given(body), timeout=self._slow_timeout
        )
        return parse(Report, response)

    def analyze_log(self, file: BinaryIO | Path, **options: str | float | None) -> FileReport:
        """Analyse a log file. Nothing is stored.

        `options` are those of an import, and also `layout`, `alpha` and `payout`.
        """
        return parse(FileReport, self._upload("analyses", file, options, {})[0])

    def shape(self, wheel: str) -> Shape:
        """The shape that best fits the latest report's counts. It is not a test for bias."""
        return parse(Shape, self._get_slowly(route("wheels/{}/shape", wheel)))

    def plot(
        self,
        wheel: str,
        name: str = "wheel",
        *,
        period: int | None = None,
        report: int | None = None,
    ) -> bytes:
        """A plot as SVG. `name` is as in the route, such as `wheel`, `evidence` or `assurance`."""
        path = route("wheels/{}/plots/{}.svg", wheel, name)
        return self._download(path, period=period, report=report)

    def fit(self, family: str, counts: Sequence[int], **options: Any) -> Fit | FitJob:
        """Fit a distribution to counts. `options` are the route's other fields.

        The server queues a long fit, and returns a `FitJob`. Poll that with `fit_job`.
        """
        body = given({"family": family, "counts": list(counts), **options})
        response, _ = self._send(
            "POST", "fits", repeatable=True, json=body, timeout=self._slow_timeout
        )
        is_queued = response.status_code == httpx.codes.ACCEPTED
        return parse(FitJob, response) if is_queued else parse(Fit, response)

    def fit_job(self, job: str) -> FitJob:
        return self._read(FitJob, route("fits/{}", job))
