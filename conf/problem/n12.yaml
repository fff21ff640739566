kind: bundled
name: n12
note: Public stand-in data; the cost is not comparable with the paper's.
unserved_price: null
