"""How to measure: one worker process, one scheduler of rounds, and the timing of one turn."""
