# The whole factorial for Vn and Q (Willis and Riley 2017, section 4)
defaults: [willis2017_type1, _self_]
grid:
  sigma2: [0.0001, 0.01, 0.1, 1]
  tau2: [0, 0.05, 0.1, 0.25, 0.5]
pairs: []
