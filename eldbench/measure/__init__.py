"""How to measure: one worker process, one scheduler of rounds, and one stopwatch."""
