"""Many problems at once, on local cores or on a cluster."""
