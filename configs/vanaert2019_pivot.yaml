# The distribution of Q(τ²) at the true τ² (van Aert et al. 2019, Figure 3)
generator: binomial
grid:
  condition:
    nominal: {k: 5, pi_c: 0.5, tau: 0}
    over: {k: 5, pi_c: 0.1, tau: 0}
    under: {k: 160, pi_c: 0.1, tau: 0.5}
  sampling:
    estimated: {n: 30}
    exact: {n: 30, variance: exact}
    large: {n: 300}
estimators: [q_pivot, q_profile]
empty: miss
keep_replicates: true
reps: 5000
seed: 2019
