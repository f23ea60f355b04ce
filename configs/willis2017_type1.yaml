# Type I error of Vn and Q (Willis and Riley 2017, Tables I and II)
generator: normal
grid:
  covariates: [0, 1]
  n: [50, 100, 250, 500, 1000]
  k: [5, 10, 25, 50]
fixed:
  sigma2: 0.1
  tau2: 0
estimators: [vn, q]
pairs: [[vn, q]]
reps: 40000
seed: 2017
