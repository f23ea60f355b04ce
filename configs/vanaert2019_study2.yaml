# Estimated against true sampling variances (van Aert et al. 2019, section 8)
generator: binomial
grid:
  variance: [estimated, exact]
  pi_c: [0.1, 0.5]
  k: [5, 40, 160]
  tau: [0, 0.1, 0.2, 0.3, 0.4, 0.5]
fixed:
  n: 30
estimators: [q_profile, genq_variance, genq_se]
scale: tau
empty: miss
split_by: [zero_cell, two_zero_cells]
pairs: [[q_profile, genq_variance], [genq_se, genq_variance], [q_profile, genq_se]]
reps: 3000
seed: 2019
