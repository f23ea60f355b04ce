# Intervals for τ² with log odds ratios (van Aert et al. 2019, section 6)
generator: binomial
grid:
  mu: [0, 0.25, 0.5, 0.75, 1]
  pi_c: [0.1, 0.3, 0.5]
  k: [5, 10, 20, 40, 80, 160]
  tau: [0, 0.1, 0.2, 0.3, 0.4, 0.5]
fixed:
  n: [30, 50, 100, 150, 300]
estimators: [q_profile, genq_variance, genq_se]
scale: tau
empty: miss
split_by: [zero_cell, two_zero_cells]
compare_widths: [q_profile, genq_variance, genq_se]
pairs: [[q_profile, genq_variance], [genq_se, genq_variance], [q_profile, genq_se]]
reps: 10000
seed: 2019
