"""Wavefunctions. These are estimates confirmed at two precisions, not proofs."""
