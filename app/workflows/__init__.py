"""What Fairwheel does, a function for each act. No HTTP, and no SQL but the store's."""
