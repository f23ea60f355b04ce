# Bivariate meta-regression: intervals for the slopes (Jackson and Riley 2014, section 4.4)
defaults: [jackson2014_mm, _self_]
grid:
  k: [10]
fixed:
  covariates: 1
  covariate_design: alternating
  slope: [1, 2]
estimators:
  - {name: conventional_mm, target: slope}
  - {name: refined_mm, target: slope}
