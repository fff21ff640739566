_target_: eldbench.problems.convex.classical.make
name: lq
note: A test function from Luksan and Vlcek.
function: lq
