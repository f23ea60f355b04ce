# Side study: risk differences and log risk ratios (after van Aert et al. 2019, section 10)
generator: binomial
grid:
  effect_measure:
    risk_difference: {measure: risk_difference}
    log_risk_ratio: {measure: log_risk_ratio}
  pi_c: [0.1, 0.5]
  k: [5, 40, 160]
  tau: [0, 0.1, 0.2, 0.3, 0.4, 0.5]
fixed:
  n: [30, 50, 100, 150, 300]
  impossible_risk: clip
estimators: [q_profile, genq_variance, genq_se]
scale: tau
empty: miss
reps: 3000
seed: 2019
