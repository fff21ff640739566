"""What to measure: plans for the engine in measure/, with no timing loop of their own."""
