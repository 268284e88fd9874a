"""The API's routes as methods. Each says whether its request is safe to repeat."""

import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from io import TextIOBase
from pathlib import Path
from typing import Any, BinaryIO

import httpx

from fairwheel.connection import Connection, Upload, given, parse, route
from fairwheel.models import (
    Alert,
    Casino,
    CertificateStatus,
    Certification,
    Imported,
    Ingested,
    IssuedKey,
    Key,
    Page,
    Policy,
    Report,
    Spin,
    StoredSpin,
    Wheel,
    WheelReport,
    Worth,
)

AnySpin = str | int | Spin | Mapping[str, Any]
LayoutChoice = str | Sequence[str]
"""A standard layout's name, or labels by position."""


class Client(Connection):
    """Methods that return iterators fetch each page when it is needed."""

    def add_casino(self, casino: str, name: str | None = None) -> Casino:
        return self._post(Casino, "casinos", {"id": casino, "name": name})

    def casinos(self) -> Iterator[Casino]:
        return self._items(Page[Casino], "casinos")

    def policy(self, casino: str) -> Policy:
        return self._read(Policy, route("casinos/{}/policy", casino))

    def set_policy(self, casino: str, /, **rules: Any) -> Policy:
        """It replaces the whole policy: a rule that is left out is lifted."""
        # Each change is written to the audit trail, so it is not repeated.
        path = route("casinos/{}/policy", casino)
        return parse(Policy, self._send("PUT", path, repeatable=False, json=rules)[0])

    def issue_key(
        self, role: str, casinos: Sequence[str] = (), *, name: str | None = None
    ) -> IssuedKey:
        return self._post(IssuedKey, "keys", {"role": role, "casinos": casinos, "name": name})

    def keys(self) -> Iterator[Key]:
        return self._items(Page[Key], "keys")

    def revoke_key(self, key_id: str) -> Key:
        # Each revocation is written to the audit trail, so it is not repeated.
        return parse(Key, self._send("DELETE", route("keys/{}", key_id), repeatable=False)[0])

    def add_wheel(self, wheel: str, layout: LayoutChoice = "european", **fields: Any) -> Wheel:
        """`fields` are the route's others, such as `casino`, `name` and `payout`."""
        return self._post(Wheel, "wheels", {"id": wheel, "layout": _layout(layout), **fields})

    def wheel(self, wheel: str) -> Wheel:
        return self._read(Wheel, route("wheels/{}", wheel))

    def wheels(
        self, *, casino: str | None = None, status: Sequence[str] | None = None
    ) -> Iterator[Wheel]:
        return self._items(Page[Wheel], "wheels", casino=casino, status=status)

    def send_spins(
        self, wheel: str, spins: Iterable[AnySpin], *, idempotency_key: str | None = None
    ) -> Ingested:
        """One batch, oldest first: all of it is stored once, or none of it."""
        response, attempts = self._send(
            "POST",
            route("wheels/{}/spins", wheel),
            repeatable=True,
            json={"spins": _spins(spins)},
            headers=_once(idempotency_key),
            timeout=self._slow_timeout,
        )
        return parse(Ingested, response).model_copy(update={"attempts": attempts})

    def import_log(
        self,
        wheel: str,
        file: BinaryIO | Path,
        *,
        dry_run: bool = False,
        idempotency_key: str | None = None,
        progress: Callable[[int, int], None] | None = None,
        **reading: str | int | None,
    ) -> Imported:
        """`progress` is told the bytes sent and the size. `reading` holds the import options."""
        if isinstance(file, str | TextIOBase):
            raise TypeError('file must be a pathlib.Path, or a file opened with "rb"')
        with file.open("rb") if isinstance(file, Path) else nullcontext(file) as opened:
            upload = Upload(opened, progress)
            response, attempts = self._send(
                "POST",
                route("wheels/{}/imports", wheel),
                repeatable=True,
                query={"dry_run": dry_run, **reading},
                upload=upload.chunks,
                headers=_once(idempotency_key) | {"Content-Length": str(upload.size)},
                timeout=self._slow_timeout,
            )
        return parse(Imported, response).model_copy(update={"attempts": attempts})

    def spins(self, wheel: str, *, after: int = 0, page_size: int = 1000) -> Iterator[StoredSpin]:
        path = route("wheels/{}/spins", wheel)
        return self._items(Page[StoredSpin], path, cursor=after, limit=page_size)

    def report(self, wheel: str, number: int | None = None) -> WheelReport:
        """The latest, unless `number` picks an earlier one."""
        which = "report" if number is None else f"reports/{number:d}"
        return self._read(WheelReport, route("wheels/{}/", wheel) + which)

    def reports(self, wheel: str, *, period: int | None = None) -> Iterator[WheelReport]:
        return self._items(Page[WheelReport], route("wheels/{}/reports", wheel), period=period)

    def watch_report(self, wheel: str, *, every: float = 2) -> Iterator[WheelReport]:
        """The latest report now, and again when it or `spins_not_covered` changes. Endless."""
        path = route("wheels/{}/report", wheel)
        known: dict[str, str] = {}
        while True:
            response, _ = self._send("GET", path, repeatable=True, headers=known)
            if response.status_code != httpx.codes.NOT_MODIFIED:
                known = given({"If-None-Match": response.headers.get("ETag")})
                yield parse(WheelReport, response)
            self._retries.sleep(every)

    def watch_wheel(self, wheel: str, *, every: float = 0.5) -> Iterator[Wheel]:
        """The wheel at each poll, until no analysis is due or its job has failed."""
        while True:
            yield (found := self.wheel(wheel))
            # An older service does not say `analysis_due`.
            is_due = found.analysis_due or found.spins_not_covered >= found.checkpoint_every
            if found.job_error or not is_due:
                return
            self._retries.sleep(every)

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
            "layout": _layout(layout),
            "spins": None if spins is None else _spins(spins),
            "counts": None if counts is None else dict(counts),
            "alpha": alpha,
            "payout": payout,
        }
        response, _ = self._send(
            "POST", "analyses", repeatable=True, json=given(body), timeout=self._slow_timeout
        )
        return parse(Report, response)

    def alerts(
        self,
        *,
        wheel: str | None = None,
        casino: str | None = None,
        kind: str | None = None,
        state: str | None = None,
    ) -> Iterator[Alert]:
        query = {"wheel": wheel, "casino": casino, "kind": kind, "state": state}
        return self._items(Page[Alert], "alerts", **query)

    def acknowledge(self, alert: int, note: str | None = None) -> Alert:
        # The first acknowledgement stands, so a second changes nothing.
        path = route("alerts/{}/acknowledge", alert)
        return self._post(Alert, path, {"note": note}, repeatable=True)

    def open_certification(
        self, wheel: str, spins: int | None = None, **plan: Any
    ) -> Certification:
        """`plan` holds the route's other fields, such as `protocol="assurance"` and `tolerance`."""
        path = route("wheels/{}/certifications", wheel)
        return self._post(Certification, path, {"spins": spins, **plan})

    def certification(self, certification: str) -> Certification:
        return self._read(Certification, route("certifications/{}", certification))

    def certifications(self, wheel: str) -> Iterator[Certification]:
        return self._items(Page[Certification], route("wheels/{}/certifications", wheel))

    def watch_certification(
        self, certification: str, *, every: float = 2
    ) -> Iterator[Certification]:
        """The certification now and at each change, until it has ended."""
        last = None
        while True:
            if (found := self.certification(certification)) != last:
                yield (last := found)
            if found.ended_at:
                return
            self._retries.sleep(every)

    def abandon_certification(self, certification: str, reason: str) -> Certification:
        path = route("certifications/{}/abandon", certification)
        return self._post(Certification, path, {"reason": reason})

    def certificate(self, certificate: str) -> bytes:
        """The JSON exactly as it was signed."""
        return self._download(route("certificates/{}", certificate))

    def certificate_pdf(self, certificate: str) -> bytes:
        return self._download(route("certificates/{}.pdf", certificate))

    def certificate_bundle(self, certificate: str) -> bytes:
        return self._download(route("certificates/{}/bundle", certificate))

    def certificate_status(self, certificate: str) -> str:
        return self._read(CertificateStatus, route("certificates/{}/status", certificate)).status

    def certificate_worth(self, certificate: str) -> Worth:
        return self._read(Worth, route("certificates/{}/status", certificate))

    def signing_keys(self) -> bytes:
        """The public keys, as `fairwheel verify` reads them."""
        return self._download("signing-keys")


def _once(key: str | None) -> dict[str, str]:
    """Made once for a call, outside its attempts: this is what makes them safe."""
    if key is None:
        key = uuid.uuid4().hex
    if not (key and key.isascii() and key.isprintable() and key == key.strip()):
        raise ValueError("idempotency_key must be printable ASCII, without outer spaces")
    return {"Idempotency-Key": key}


def _layout(layout: LayoutChoice) -> str | dict[str, list[str]]:
    return layout if isinstance(layout, str) else {"labels": list(layout)}


def _spins(spins: Iterable[AnySpin]) -> list[str | dict[str, Any]]:
    # Iterating over "17" would store a 1 and a 7, and over a table of counts each pocket once.
    if isinstance(spins, str | bytes | Mapping | Spin):
        raise TypeError("spins must be a list of spins, even for one")
    return [
        Spin.model_validate(spin).model_dump(mode="json", exclude_none=True)
        if isinstance(spin, Spin | Mapping)
        else str(spin)
        for spin in spins
    ]
