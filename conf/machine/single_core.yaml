# One thread, pinned to the first core that this process may use.
name: single_core
threads: 1
affinity: [0]
isa: host
published: null
