# REML (Jackson and Riley 2014, section 4.3)
defaults: [jackson2014_mm, _self_]
grid:
  k: [4, 5, 10]
estimators: [conventional_reml, refined_reml]
pairs: [[refined_reml, conventional_reml]]
reps: 10000
