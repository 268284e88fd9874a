"""Attempts at certification, certificates, and the keys that sign them."""

from collections.abc import Iterator
from typing import Any

from fairwheel.connection import Connection, route
from fairwheel.models import (
    CertificateStatus,
    Certification,
    Page,
    Proof,
    PublicKey,
    Standing,
    Worth,
)


class CertificationMethods(Connection):
    def open_certification(
        self, wheel: str, spins: int | None = None, **plan: Any
    ) -> Certification:
        """Open an attempt. `plan` holds the route's other fields, such as `protocol`."""
        path = route("wheels/{}/certifications", wheel)
        return self._post(Certification, path, {"spins": spins, **plan})

    def proof(self, wheel: str) -> Proof:
        """What the wheel's spins prove now, by the rules that a certificate is issued by."""
        return self._read(Proof, route("wheels/{}/proof", wheel))

    def certification(self, certification: str) -> Certification:
        return self._read(Certification, route("certifications/{}", certification))

    def certifications(self, wheel: str) -> Iterator[Certification]:
        return self._items(Page[Certification], route("wheels/{}/certifications", wheel))

    def watch_certification(
        self, certification: str, *, every: float = 2
    ) -> Iterator[Certification]:
        """Yield the attempt now and at each change, until it has ended."""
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

    def certificates(self, wheel: str) -> Iterator[Standing]:
        return self._items(Page[Standing], route("wheels/{}/certificates", wheel))

    def certificate(self, certificate: str) -> bytes:
        """The certificate's JSON, exactly as it was signed."""
        return self._download(route("certificates/{}", certificate))

    def certificate_pdf(self, certificate: str) -> bytes:
        return self._download(route("certificates/{}.pdf", certificate))

    def certificate_bundle(self, certificate: str) -> bytes:
        return self._download(route("certificates/{}/bundle", certificate))

    def certificate_status(self, certificate: str) -> str:
        return self._read(CertificateStatus, route("certificates/{}/status", certificate)).status

    def certificate_worth(self, certificate: str) -> Worth:
        return self._read(Worth, route("certificates/{}/status", certificate))

    def revoke_certificate(self, certificate: str, reason: str) -> Standing:
        # Repeatable: a second revocation changes nothing.
        path = route("certificates/{}/revoke", certificate)
        return self._post(Standing, path, {"reason": reason}, repeatable=True)

    def signing_keys(self) -> bytes:
        """The public keys, as `fairwheel verify` reads them."""
        return self._download("signing-keys")

    def rotate_signing_key(self) -> PublicKey:
        return self._change(PublicKey, "POST", "signing-keys")
