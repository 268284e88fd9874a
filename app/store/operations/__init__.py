"""What keeps a deployment running: backups, heartbeats and the job queue."""
