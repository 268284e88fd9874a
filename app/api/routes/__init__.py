"""A module for each resource. A route reads its request, calls one act or query, and replies."""
