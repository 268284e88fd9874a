"""What differs between SQLite and PostgreSQL: connections, outages and migrations."""
