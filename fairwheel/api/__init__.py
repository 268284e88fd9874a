"""The API's routes as methods of `Client`, with a module for each subject.

A request marked `repeatable` is harmless to send twice, so it is retried even if its reply is lost.
"""

from fairwheel.api.access import AccessMethods
from fairwheel.api.alerts import AlertMethods
from fairwheel.api.certification import CertificationMethods
from fairwheel.api.evidence import EvidenceMethods
from fairwheel.api.fleet import FleetMethods
from fairwheel.api.incidents import IncidentMethods
from fairwheel.api.reports import ReportMethods
from fairwheel.api.spins import SpinMethods
from fairwheel.api.webhooks import WebhookMethods
from fairwheel.api.wheels import WheelMethods


class Client(
    AccessMethods,
    WheelMethods,
    FleetMethods,
    SpinMethods,
    IncidentMethods,
    ReportMethods,
    AlertMethods,
    CertificationMethods,
    EvidenceMethods,
    WebhookMethods,
):
    """A client of one Fairwheel server.

    Methods that return iterators fetch each page when it is needed.
    `start` and `end` are the API's `from` and `to`, so `end` is excluded.
    """
