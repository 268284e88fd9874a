"""Check a statement offline, trusting nothing but the public key."""

from typing import Any

from pydantic import ValidationError

from app.documents.signing import check_signature
from app.documents.statement import SignedStatement, Statement
from app.documents.verification import Check, malformed, run_checks

NOT_A_STATEMENT = "this is not a statement as /v1/casinos/{id}/statements/{month} gives it"


def verify_statement(raw: Any, public_keys: str) -> list[Check]:
    """Check a statement's signature, and that each wheel's counts add up to its spins."""
    try:
        signed = SignedStatement.model_validate(raw)
    except ValidationError as error:
        return [malformed(NOT_A_STATEMENT, error)]
    return run_checks(
        {
            "signature": lambda: check_signature(
                "statement", raw["statement"], signed.signature, public_keys
            ),
            "counts": lambda: _check_counts(signed.statement),
        }
    )


def _check_counts(statement: Statement) -> str:
    for wheel in statement.wheels:
        if sum(wheel.counts.values()) != wheel.spins:
            raise ValueError(f"the counts of {wheel.id!r} do not add up to its spins")
    return f"each wheel's add up to its spins, {sum(w.spins for w in statement.wheels):,} in all"
