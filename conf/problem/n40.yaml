kind: bundled
name: n40
note: Public stand-in data; the cost is not comparable with the paper's.
unserved_price: null
