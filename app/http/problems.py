"""`Problem`, where programs that catch the refusals of `read_log` first found it."""

from app.base.errors import Problem

__all__ = ["Problem"]
