"""The true spectrum. `proof` establishes every digit; `search` only proposes."""
