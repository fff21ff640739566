# The paper's method with only its parameters changed: the best of +search=parameters.
defaults: [ralgb5, _self_]
name: ralgb5_retuned
