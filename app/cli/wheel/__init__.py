"""Commands about wheels, one at a time or as a fleet."""
