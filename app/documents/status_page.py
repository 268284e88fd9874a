"""A certificate's status, as a page for whoever scans its code. It names no casino or wheel."""

from xml.etree.ElementTree import Element, SubElement, tostring

from app.documents.certificate import Certificate
from app.documents.worth import worth_of
from core.reporting.wording import percent_up

_TONES = {"valid": "good", "expired": "warning", "suspended": "warning", "revoked": "bad"}


def status_page(certificate: Certificate, status: str) -> str:
    worth, unit = worth_of(certificate), certificate.wheel.to_layout().unit
    page, card = _page(f"This certificate is {status}", _TONES[status])
    if status != "valid":
        _add(card, "p", "It no longer vouches for the wheel. At its issue it said:")
    _add(card, "p", worth.summary, "summary")
    facts = _add(card, "dl", None, "facts")
    for name, value in {
        "Certificate": certificate.id,
        "Issued by": certificate.issuer,
        "Issued": f"{certificate.issued_at:%Y-%m-%d}",
        "Term ends": f"{certificate.expires_at:%Y-%m-%d}",
        "Protocol": worth.protocol.capitalize(),
        "Spins": f"{worth.spins:,}",
        f"Any {unit}, too often": f"at most {percent_up(worth.pocket_excess)}",
        f"Any {unit}, too seldom": f"at most {percent_up(worth.pocket_shortfall)}",
    }.items():
        fact = _add(facts, "div")
        _add(fact, "dt", name)
        _add(fact, "dd", value)
    for statement in certificate.statements:
        _add(card, "p", statement, "muted small")
    return _html(page)


def unknown_page() -> str:
    page, card = _page("There is no such certificate", "bad")
    _add(card, "p", "This service has issued none with that number. Check the address.")
    return _html(page)


def _page(title: str, tone: str) -> tuple[Element, Element]:
    """Return an empty page and its card. ElementTree escapes all text.

    The page is served under `/certificates/`, so the dashboard's styles are one level up.
    """
    page = Element("html", lang="en")
    head = _add(page, "head")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    SubElement(head, "meta", name="robots", content="noindex")
    _add(head, "title", title)
    for sheet in ("base", "pages"):
        SubElement(head, "link", rel="stylesheet", href=f"../dashboard/{sheet}.css")
    card = _add(_add(_add(page, "body"), "main"), "section", None, "card stack public")
    _add(_add(card, "div", None, f"banner {tone}"), "h1", title)
    return page, card


def _add(parent: Element, tag: str, text: str | None = None, classes: str = "") -> Element:
    element = SubElement(parent, tag, {"class": classes} if classes else {})
    element.text = text
    return element


def _html(page: Element) -> str:
    return "<!doctype html>" + tostring(page, encoding="unicode", method="html")
