"""The tables and each one's queries. A write that is audited records itself in the trail."""
