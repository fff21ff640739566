# Needs the `pglib` extra.
kind: pglib
name: pglib
note: Generators from PGLib-OPF, with made-up ramps and made-up days.
case: 118_ieee
periods: 24
seed: 0
unserved_price: null
