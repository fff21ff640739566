_target_: eldbench.problems.convex.classical.make
name: goffin
note: A test function from Luksan and Vlcek.
function: goffin
