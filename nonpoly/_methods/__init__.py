"""The methods of the paper, and the two that it compares with."""
