# Half the first outcomes missing, by REML (Jackson and Riley 2014, section 4.3)
defaults: [jackson2014_mm_missing, _self_]
grid:
  k: [10]
estimators: [conventional_reml, refined_reml]
pairs: [[refined_reml, conventional_reml]]
reps: 10000
