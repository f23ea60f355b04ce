# Intervals for μ with a few large studies among small ones (Held, Hofmann and Pawel 2025)
# The design of their study of combined p-value functions for meta-analysis, as in its scripts
# (github.com/felix-hof/confMeta_simulation, 79ff7c0), with four of the methods that it compares.
generator: continuous
grid:
  shape:
    normal: {effects: normal}
    left_skewed: {effects: skew_normal, effects_shape: -8}
    right_skewed: {effects: skew_normal, effects_shape: 8}
  k: [3, 5, 10, 20, 50]
  i2: [0, 0.3, 0.6, 0.9]
  large: [0, 1, 2]
fixed: {mu: 0.2, n: 50, n_large: 500, i2_reference: mean}
estimators:
  - {name: wald, method: dl}
  - {name: wald, method: reml}
  - {name: hartung_knapp, method: dl}
  - {name: hartung_knapp, method: reml}
reps: 20000
seed: 2025
