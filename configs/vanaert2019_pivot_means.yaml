# The mean of Q(τ²) as k grows (van Aert et al. 2019, section 9)
generator: binomial
grid:
  k: [5, 10, 40, 80]
fixed: {n: 30, pi_c: 0.1, tau: 0.5}
estimators: [q_pivot]
reps: 5000
seed: 2019
