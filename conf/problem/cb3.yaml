_target_: eldbench.problems.convex.classical.make
name: cb3
note: A test function from Luksan and Vlcek.
function: cb3
