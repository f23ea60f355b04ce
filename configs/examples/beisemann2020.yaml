# Rare events: double-zero studies kept or dropped (modelled on Beisemann et al. 2020)
# The question, for risk ratios and on the same tables, is theirs; the numbers are chosen here.
# With five studies and the rarest events, dropping often leaves too few: those replicates fail.
generator: binomial
grid:
  pi_c: [0.005, 0.01, 0.05]
  k: [5, 30, 100]
  mu: [-0.693, 0, 0.693]       # risk ratios of 0.5, 1 and 2
  tau: [0, 0.4]
fixed:
  measure: log_risk_ratio
  n: {distribution: uniform, low: 25, high: 150}
  correction_to: zero
estimators:
  - {name: wald, double_zeros: keep}
  - {name: wald, double_zeros: drop}
pairs: [[wald_drop, wald_keep]]
reps: 2000
seed: 2020
