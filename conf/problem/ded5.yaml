kind: bundled
name: ded5
note: A public test system that the paper does not use.
unserved_price: null
