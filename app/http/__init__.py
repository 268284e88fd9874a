"""Keeps a released import path. The HTTP layer is `app.api`."""
