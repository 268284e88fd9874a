"""The Fairwheel service."""
