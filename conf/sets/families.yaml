# auto was not tuned on these.
problems:
  - >-
    problem=family problem.size=10 problem.seed=5000 problem.disguise=plain,far,mixed_units
    problem.family=quantile_fit,median_fit,hinge_loss,max_of_quadratics,norm,least_squares,lasso,log_sum_exp,largest_eigenvalue
