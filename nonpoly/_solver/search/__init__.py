"""Heuristics. A fault here can cost time or cause a refusal, never a digit."""
