"""How a wheel's false-alarm budget α is split. The shares that one wheel uses add up to 1.

Each check keeps to its share over all looks. By the union bound, at most α of fair wheels then ever
raise any alert. The pockets get most, because their faults are the faintest. A small share costs
the other checks little: half the share needs only log 2 more evidence.
"""

POCKETS = 0.90
# Pays for the extra stake of `Monitor.verdict`, which adds a hundredth to the shares of the pockets
# and of the drop zones.
COUNTS = 0.01
STEPS = 0.03
STEPS_BY_GROUP = 0.025
DROP_ZONES = 0.015
LOGGING = 0.01
MATCHES = 0.005
VOIDS = 0.005

# A money wheel has these two in place of POCKETS, the steps and the drop zones. The rim's share is
# split again as above.
SYMBOLS = 0.70
RIM = 0.27
