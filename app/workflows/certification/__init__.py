"""From a request, through its spins, to a signed certificate. Start with `rulebook`."""
