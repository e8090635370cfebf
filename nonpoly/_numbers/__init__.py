"""Exact input, proven intervals and the control of precision."""
