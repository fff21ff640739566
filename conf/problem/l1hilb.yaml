_target_: eldbench.problems.convex.large.make
name: l1hilb
note: A test function from Haarala, Miettinen and Makela, or Luksan's TEST29.
function: l1hilb
size: 50
