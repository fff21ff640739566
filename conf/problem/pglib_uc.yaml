# An instance of pglib-uc, by name. Needs the `pglib` extra; use solver=dual.
kind: pglib_uc
name: pglib_uc
note: >-
  From pglib-uc, with the commitment relaxed. Reserves, start-up costs and minimum up and down
  times are left out.
instance: rts_gmlc/2020-01-27
unserved_price: null
