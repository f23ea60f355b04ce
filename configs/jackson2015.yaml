# Exact and arcsinh intervals for τ², with known variances (Jackson et al. 2015, section 4)
generator: normal
grid:
  k: [5, 10, 20, 40]
  # I² = 0, 0.3, 0.5, 0.75 and 0.95 at k = 5. The paper prints these rounded.
  tau2: [0, 0.0293756, 0.0685431, 0.2056293, 1.3023189]
fixed:
  v: {distribution: truncated_chi2, scale: 0.25, low: 0.009, high: 0.6, quantiles: true}
estimators: [q_profile, genq_variance, genq_se, arcsinh_variance, arcsinh_se]
pairs: [[arcsinh_variance, genq_variance], [arcsinh_se, genq_se], [genq_se, genq_variance]]
reps: 100000
seed: 2015
