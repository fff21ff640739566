_target_: eldbench.problems.convex.classical.make
name: shor
note: A test function from Luksan and Vlcek.
function: shor
