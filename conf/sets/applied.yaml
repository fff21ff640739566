# auto was not tuned on these.
problems:
  - problem=assignment,set_covering,held_karp,unit_commitment
  - problem=interval_tolerance,largest_eigenvalue,cvar
