# auto was tuned on these. SciPy's BFGS would take hours: its update costs n^3.
solvers: [auto, ralgb5_general, lbfgsb]
problems:
  - problem=maxq,maxl,mxhilb,l1hilb,chained_lq,chained_cb3_i,chained_cb3_ii problem.size=1000
