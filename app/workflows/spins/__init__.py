"""Store spins from requests and files, and read them out again."""
