kind: bundled
name: wood3
note: A public test system that the paper does not use.
unserved_price: null
