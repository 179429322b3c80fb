"""Management strategy evaluation: running several strategies through the same futures, and comparing them."""
