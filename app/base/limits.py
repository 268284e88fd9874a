"""The size limits on requests, which docs/api.md lists, and the time allowed for stopping."""

KIB = 1024
MIB = 1024 * KIB

SMALL_BODY_BYTES = 64 * KIB
INCIDENTS_BODY_BYTES = 5 * MIB
JSON_BODY_BYTES = 16 * MIB
STREAM_BODY_BYTES = 64 * MIB
NDJSON_LINE_BYTES = 4 * KIB

BATCH_SPINS = 250_000
STREAM_SPINS = 1_000_000
BATCH_INCIDENTS = 500

ID_CHARACTERS = 64
LABEL_CHARACTERS = 16
TOKEN_CHARACTERS = 128
NAME_CHARACTERS = 200
NOTE_CHARACTERS = 2000
# These two limit the fields of an incident.
OUTCOME_CHARACTERS = 100
DETAIL_CHARACTERS = 500
URL_CHARACTERS = 2000
WEBHOOKS_PER_KEY = 10
SECRETS_PER_WEBHOOK = 5
DROP_ZONES = 64
ROTOR_SPEED = 1000
CASINOS_PER_KEY = 1000
WHEELS_PER_KEY = 1000
LISTED_SPINS = 1000
# The ids to look up go in a URL, which the server cuts off at 64 KiB.
LOOKED_UP_SPINS = 100
NOTES_PER_KEY_AND_ALERT = 100

PAGE_ITEMS = 1000
PAGE_SPINS = 10_000

# The largest value that both databases compare with an INTEGER column.
LARGEST_NUMBER = 2**31 - 1

# The two together fit in the 30 seconds that Kubernetes allows for stopping. A worker needs only
# the second, which fits in Docker's 10 seconds.
REQUESTS_STOP_SECONDS = 20
JOBS_STOP_SECONDS = 8
