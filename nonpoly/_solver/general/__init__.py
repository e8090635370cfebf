"""A varying mass or weight, deltas and singular ends, as an equation that the steps can take."""
