"""What the topologies share."""
