# Side study: Hedges' g (after van Aert et al. 2019, section 10)
generator: smd
grid:
  mu: [0, 0.5]
  k: [5, 40, 160]
  tau: [0, 0.1, 0.2, 0.3, 0.4, 0.5]
fixed:
  n: [30, 50, 100, 150, 300]
estimators: [q_profile, genq_variance, genq_se]
scale: tau
empty: miss
reps: 3000
seed: 2019
