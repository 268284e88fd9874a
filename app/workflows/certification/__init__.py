"""From a plan, through its series, to a signed certificate."""
