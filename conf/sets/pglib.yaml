# PGLib-OPF's generators, with made-up ramps and made-up days. Needs the `pglib` extra.
solvers: [dual, piqp, clarabel, highs]
problems:
  - problem=pglib problem.case=39_epri problem.periods=24
  - problem=pglib problem.case=24_ieee_rts problem.periods=24
  - problem=pglib problem.case=118_ieee problem.periods=24
  - problem=pglib problem.case=300_ieee problem.periods=48
  - problem=pglib problem.case=2000_goc problem.periods=24
  - problem=pglib problem.case=118_ieee problem.periods=168
  - problem=pglib problem.case=2869_pegase problem.periods=24
  - problem=pglib problem.case=2383wp_k problem.periods=48
  - problem=pglib problem.case=500_goc problem.periods=96
  - problem=pglib problem.case=200_activ problem.periods=744
  - problem=pglib problem.case=9241_pegase problem.periods=24
  - problem=pglib problem.case=1354_pegase problem.periods=168
  - problem=pglib problem.case=10000_goc problem.periods=24
  - problem=pglib problem.case=73_ieee_rts problem.periods=744
