"""A wheel's results, from its own line to the server, by way of a spool on disk."""
