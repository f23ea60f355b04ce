# Power of Vn at τ/se = 1.21 with 7 studies of 128 (Willis and Riley 2017, section 5.2)
generator: normal
grid:
  covariates: [0, 1]
fixed: {k: 7, n: 128, sigma2: 128, tau: 1.21}
estimators: [vn, q]
pairs: [[vn, q]]
alpha: [0.05, 0.484]
reps: 40000
seed: 2017
