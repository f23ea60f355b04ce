# Power of Vn and Q against τ/se, where se = 0.1 (Willis and Riley 2017, Figures 1 and 2)
generator: normal
grid:
  covariates: [0, 1]
  k: [5, 10, 25, 50]
  tau: [0, 0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5]
fixed:
  sigma2: 1
  n: 100
estimators: [vn, q]
pairs: [[vn, q]]
reps: 40000
seed: 2017
