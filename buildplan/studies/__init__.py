"""Work built on plans."""
