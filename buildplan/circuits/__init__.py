"""Circuit descriptions, and the solver that they share."""
