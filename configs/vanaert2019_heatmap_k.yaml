# Coverage over the control risk and k, with 30 per arm (van Aert et al. 2019, section 7)
generator: binomial
grid:
  tau: [0, 0.5]
  k: [5, 10, 20, 40, 80, 160]
  pi_c: [0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5]
fixed:
  n: 30
estimators: [q_profile, genq_variance, genq_se]
scale: tau
empty: miss
reps: 10000
seed: 2019
