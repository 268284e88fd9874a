"""Hand the rulebook's sentences to the dashboard's dialogs, as a script that they import."""

import json

from app.workflows.certification.rulebook.causes import CAUSES, ending_at_once

SCRIPT_NAME = "rulebook.js"


def rulebook_script() -> bytes:
    effects = {name: cause.in_words() for name, cause in CAUSES.items()}
    return (
        "// What each cause does to a certificate and an attempt. The server writes this file.\n"
        f"export const EFFECTS = {json.dumps(effects, indent=2)};\n"
        f"export const ASSURANCE_ENDINGS = {json.dumps(ending_at_once('assurance'))};\n"
    ).encode()
