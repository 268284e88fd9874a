"""How a wheel's false-alarm budget α is split. The shares add up to 1.

Each check keeps to its share over all looks, so by the union bound at most α of fair wheels ever
raise any alert. The pockets get most: their faults are the faintest, and a smaller share costs a
check only the log of the ratio in evidence.
"""

POCKETS = 0.90
# The pockets' and the drop zones' counts as a whole: a hundredth of each one's share again.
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
