"""The tables of the paper: as printed, recomputed and audited."""
