"""What runs in the background: DBOS workflows, the heartbeat, the sweep and webhooks."""
