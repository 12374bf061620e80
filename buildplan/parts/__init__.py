"""Standard series, pairs, loss models and stock lists."""
