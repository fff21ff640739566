# This computer, held to what the paper's AMD Athlon X2 QL-64 (2.1 GHz) had. Not an emulation.
name: athlon_x2
threads: 2
affinity: null
isa: sse3
published: seconds_athlon_x2  # its column in results/published.csv
