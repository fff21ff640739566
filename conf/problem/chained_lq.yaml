_target_: eldbench.problems.convex.large.make
name: chained_lq
note: A test function from Haarala, Miettinen and Makela, or Luksan's TEST29.
function: chained_lq
size: 1000
