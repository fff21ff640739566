# This computer as it is.
name: local
threads: null
affinity: null
isa: host
published: null
