# This computer, held to what the paper's AMD FX-8350 (4 GHz) had. Not an emulation.
name: fx8350
threads: 8
affinity: null
isa: avx
published: seconds_fx8350  # its column in results/published.csv
