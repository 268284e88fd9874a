"""The rules of certification. They are pure functions, and never touch the database.

Every decision takes three steps:

1. `../loading.py` reads the facts about a wheel (`facts.py`).
2. The rules decide:
   - `causes.py`: the table of what ends an attempt, and what suspends a certificate.
   - `consequences.py`: what one such cause does to this wheel.
   - `proof.py`: which spins count, and what they prove.
   - `obstacles.py`: what keeps an attempt from being opened, or from getting its certificate.
   - `final_checks.py`: whether a fair wheel could have given the spins that have passed.
3. `apply_decision` in `../enforcing.py` carries the decision out, and writes the audit trail.

Whether an attempt's spins pass is for its protocol to say: `../assurance.py` or `../baines.py`.
`advance` in `../progress.py` takes an attempt through all of this, in order.

docs/certification.md gives the same rules in words.
"""
