"""Tables as text, and files that are replaced whole."""
