"""Named units, as exact numbers."""
