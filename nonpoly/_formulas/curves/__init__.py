"""Curves through points, as functions that a formula may call (docs/proofs/curves.md)."""
