_target_: eldbench.problems.convex.large.make
name: chained_cb3_i
note: A test function from Haarala, Miettinen and Makela, or Luksan's TEST29.
function: chained_cb3_i
size: 1000
