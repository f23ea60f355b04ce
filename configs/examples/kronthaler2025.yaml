# Prediction intervals for a new study's effect (Kronthaler and Held 2025)
# The design of their study of Edgington's method for random-effects meta-analysis, as in its scripts
# (github.com/davidkronthaler-dk/sim-edgemeta, 5ab7e44), with one of the methods that it compares:
# the interval of Higgins, Thompson and Spiegelhalter.
generator: continuous
grid:
  shape:
    normal: {effects: normal}
    left_skewed: {effects: skew_normal, effects_shape: -4}
  k: [3, 5, 10, 20, 50]
  i2: [0, 0.3, 0.6, 0.9]
  large: [0, 1, 2]
fixed: {mu: -0.3, n: 50, n_large: 500, i2_reference: mean}
estimators:
  - {name: prediction, rule: hts, method: reml}
reps: 4000
seed: 2025
