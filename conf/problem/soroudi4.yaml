kind: bundled
name: soroudi4
note: A public test system that the paper does not use.
unserved_price: null
