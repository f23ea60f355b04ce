# Egger's and Peters' tests for publication bias in odds ratios (modelled on Peters et al. 2006)
# Peters, Sutton, Jones, Abrams and Rushton, "Comparison of two methods to detect publication bias
# in meta-analysis", JAMA 295:676–680. The question is theirs; the numbers are chosen here.
generator: binomial
grid:
  selection:                   # the chance of publication, by one-sided p-value
    none: none
    moderate: {cutoffs: [0.05, 0.2, 0.5], chances: [1, 0.75, 0.5, 0.25]}
    severe: {cutoffs: [0.05, 0.2], chances: [1, 0.5, 0.1]}
  k: [6, 16, 30, 90]
  mu: [0, 0.405, 1.099, 1.609]   # odds ratios of 1, 1.5, 3 and 5
  i2: [0, 0.5]
fixed:
  n: {distribution: lognormal, median: 100, log_sd: 0.7, low: 10}
  pi_c: {distribution: uniform, low: 0.3, high: 0.7}
  correction_to: zero
estimators: [egger, peters]
alpha: 0.1
reps: 2000
seed: 2006
