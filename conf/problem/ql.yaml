_target_: eldbench.problems.convex.classical.make
name: ql
note: A test function from Luksan and Vlcek.
function: ql
