"""What the commands share: options, the connection, and printing."""
